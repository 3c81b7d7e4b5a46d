/* ergosim report: tables and charts again, from the files of a study or of a run. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/output/result_folder.h"
#include "report/report.h"
#include "study/files.h"
#include "study/store.h"

typedef struct flags {
    const char *baseline, *columns;
} flags;

static const es_option own_flags[] = {
    {.key = "baseline",
     .type = ES_TEXT,
     .offset = offsetof(flags, baseline),
     .help = "another baseline than the study's"},
    {.key = "columns",
     .type = ES_TEXT,
     .offset = offsetof(flags, columns),
     .help = "one table of these columns, in place of the study's"},
    {0},
};

static const es_syntax syntax = {
    .name = "report",
    .usage = "DIR",
    .help = "make the tables and charts of a study or a run",
    .details =
        "It writes report.html and its figures into the folder of a run or of a study, and for "
        "a study the tables too. It runs no simulation. Charts need gnuplot. Exit status: 0 "
        "written, 1 not written or digests disagree, 2 bad usage or files.",
    .flags = own_flags,
};

/* A stored study has no program to name the members of a group, so its runs must show them. */
static bool check_members(es_study *study, const GArray *columns, const GArray *trials,
                          GError **error)
{
    for (guint i = 0; i < columns->len; i++) {
        const es_column *const column = &g_array_index(columns, es_column, i);
        g_autofree char *field = g_strjoin(".", column->field, column->pattern, NULL);
        g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(es_column));
        bool known = !strchr(field, '.');
        for (guint j = 0; !known && j < trials->len; j++) {
            json_t *const summary = g_array_index(trials, es_trial, j).summary;
            es_column_expand(study, column, summary, members);
            known = column->pattern ? members->len > 0 : !isnan(es_column_value(column, summary));
        }
        if (!known)
            return es_error(
                error, ES_ERROR_USAGE,
                "--columns: no run of the study has %s; '%.*s' shows all that they have", field,
                (int)strcspn(field, "."), field);
    }
    return true;
}

static bool report_study(const char *folder, const flags *given, bool *sound, GError **error)
{
    g_autoptr(es_study) study = es_store_load(folder, error);
    if (!study)
        return false;
    if (given->baseline)
        es_study_set(study, study->options, "baseline", given->baseline, "--baseline");
    if (given->columns) {
        es_study_set(study, study->options, "columns", given->columns, "--columns");
        g_ptr_array_set_size(study->tables, 0);
    }
    g_autoptr(es_layout) layout =
        es_study_resolve(study, error) ? es_layout_read(study, error) : NULL;
    if (!layout)
        return false;
    g_autoptr(GArray) trials = es_trials_new(study);
    es_trials_load(trials, study, folder);
    const es_table_plan *const table = &g_array_index(layout->tables, es_table_plan, 0);
    return (!given->columns || check_members(study, table->columns, trials, error)) &&
           es_report_study(folder, study, layout, trials, sound, error);
}

static bool report_folder(const char *folder, const flags *given, bool *sound, GError **error)
{
    if (!folder)
        return es_error(error, ES_ERROR_USAGE, "report needs the folder of a study or of a run");
    if (!g_file_test(folder, G_FILE_TEST_IS_DIR))
        return es_error(error, ES_ERROR_USAGE, "%s is not a folder; name one that --out made",
                        folder);
    if (es_file_exists(folder, ES_STUDY_FILE))
        return report_study(folder, given, sound, error);
    if (!es_file_exists(folder, ES_SUMMARY_FILE) && !es_file_exists(folder, ES_TIMELINE_FILE))
        return es_error(error, ES_ERROR_USAGE,
                        "%s holds no results: neither " ES_STUDY_FILE " nor " ES_SUMMARY_FILE,
                        folder);
    if (given->baseline || given->columns)
        return es_error(error, ES_ERROR_USAGE, "--%s is for a study, and %s holds one run",
                        given->baseline ? "baseline" : "columns", folder);
    return es_report_run(folder, error);
}

static int report(const es_call *call)
{
    flags given = {0};
    bool sound = true;
    g_autoptr(GError) error = NULL;
    g_autoptr(es_arguments) arguments = es_arguments_parse(&syntax, call, NULL, &given, &error);
    if (!arguments || !report_folder(arguments->path, &given, &sound, &error))
        return es_complain(error);
    return sound ? EXIT_SUCCESS : ES_ERROR_FAILED;
}

const es_command es_report_command = {.syntax = &syntax, .once = true, .run = report};
