/* ergosim calibrate: a machine profile, from this machine's meter or from a table. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/output/result_folder.h"
#include "engine/config/names.h"
#include "engine/config/option.h"
#include "power/calibration/fit.h"
#include "power/calibration/measure.h"
#include "power/profile_choice.h"
#include "power/profile_file.h"
#include "study/files.h"

typedef struct flags {
    const char *from, *column, *out;
    const char *meter, *time, *frequency, *table;
    bool overwrite;
} flags;

#define FLAG(name, kind) .key = #name, .type = (kind), .offset = offsetof(flags, name)

static const es_option own_flags[] = {
    {FLAG(out, ES_TEXT), .help = "the profile to write; by default, the one that your runs use"},
    {FLAG(overwrite, ES_FLAG), .help = "replace files that are there"},
    {FLAG(from, ES_TEXT),
     .help = "fit this CSV table (work, mhz, cores, watts), and measure nothing"},
    {FLAG(column, ES_TEXT), .help = "that table's column of watts, if it has another name"},
    {FLAG(meter, ES_TEXT), .help = "the meter to measure with, as in power.meter"},
    {FLAG(time, ES_TEXT), .help = "how long to measure each row; 2s, or more for a slow meter"},
    {FLAG(frequency, ES_TEXT),
     .help = "the present frequency, which is then the only one measured"},
    {FLAG(table, ES_TEXT), .help = "also write the measurements to this CSV file"},
    {0},
};

static const es_syntax syntax = {
    .name = "calibrate",
    .usage = "[--from TABLE.csv] [--out PROFILE.ini]",
    .help = "fit a machine profile to this machine's meter, or to a table",
    .details = "It reports the profile's error on rows that were held out. To measure, run it "
               "without a launcher, on a node that does nothing else. If you may set frequencies, "
               "it tries several and puts them back. Exit status: 0 written, 1 failed, 2 bad usage "
               "or table, or no meter.",
    .flags = own_flags,
};

static const double poor_error = 0.1;

/* ---- Files ---- */

/* Before minutes of measuring. */
static bool check_target(const char *path, bool overwrite, GError **error)
{
    g_autofree char *folder = g_path_get_dirname(path);
    if (g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR))
        return es_error(error, ES_ERROR_USAGE, "%s is not a plain file; name one", path);
    if (g_file_test(path, G_FILE_TEST_EXISTS) && !overwrite)
        return es_error(error, ES_ERROR_USAGE,
                        "%s is there already; name another file, or add --overwrite", path);
    while (!g_file_test(folder, G_FILE_TEST_EXISTS) && strchr(folder, '/')) {
        char *const parent = g_path_get_dirname(folder);
        g_free(folder);
        folder = parent;
    }
    return access(folder, W_OK) == 0 || errno == ENOENT ||
           es_error(error, ES_ERROR_USAGE, "cannot write %s: %s", path, g_strerror(errno));
}

static bool save(const char *path, const char *text, GError **error)
{
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *name = g_path_get_basename(path);
    return es_folder_make(folder, error) && es_file_write(folder, name, text, error);
}

static bool check_flags(const flags *given, const char *word, const char *out, GError **error)
{
    if (word)
        return es_error(error, ES_ERROR_USAGE, "did you mean --from %s?", word);
    if (given->from && (given->meter || given->time || given->frequency || given->table))
        return es_error(error, ES_ERROR_USAGE,
                        "--from measures nothing, so it takes no --meter, --time, --frequency or "
                        "--table");
    if (given->column && !given->from)
        return es_error(error, ES_ERROR_USAGE, "--column is for the table that --from names");
    const char *const table = given->from ? given->from : given->table;
    if (table && es_same_file(table, out))
        return es_error(error, ES_ERROR_USAGE, "--out: %s is the table; name another file", out);
    return check_target(out, given->overwrite, error) &&
           (!given->table || check_target(given->table, given->overwrite, error));
}

/* ---- Measuring ---- */

static bool read_quantity(const char *flag, es_option option, const char *text, double *value,
                          GError **error)
{
    if (es_option_parse(&option, text, value, error))
        return true;
    g_prefix_error(error, "--%s: ", flag);
    return false;
}

static bool find_meter(const char *name, const es_meter **found, GError **error)
{
    g_autoptr(GArray) names = g_array_new(TRUE, FALSE, sizeof(const char *));
    for (const es_meter *const *next = es_meters; *next; next++) {
        if ((*next)->modelled)
            continue;
        g_array_append_vals(names, &(*next)->name, 1);
        *found = es_name_equal((*next)->name, name) ? *next : *found;
    }
    g_autofree char *advice = es_name_advice(name, (const char *const *)(void *)names->data);
    return *found || es_name_equal(name, "auto") ||
           es_error(error, ES_ERROR_USAGE, "--meter: '%s' is no meter of hardware; %s", name,
                    advice);
}

static void tell(const es_power_row *row, uint32_t done, uint32_t all)
{
    if (row->cores == 0)
        fprintf(stderr, "[%u/%u] at rest: %.4g W\n", done, all, row->watts);
    else
        fprintf(stderr, "[%u/%u] %s on %u core%s at %.0f MHz: %.4g W\n", done, all,
                es_power_row_work(row), row->cores, row->cores == 1 ? "" : "s", row->mhz,
                row->watts);
}

/* What was measured is saved, even if the rest could not be. */
static GArray *measure(const flags *given, const es_meter **meter, GError **error)
{
    static const es_option time = {.type = ES_DURATION, .min = 0.01, .max = 3600};
    static const es_option frequency = {.type = ES_FREQUENCY, .min = 1e7, .max = 2e10};
    g_autoptr(es_notes) notes = es_notes_new();
    es_measurement request = {.notes = notes, .tell = tell};
    double hz = 0;
    if (!read_quantity("time", time, given->time, &request.row_s, error) ||
        !read_quantity("frequency", frequency, given->frequency, &hz, error) ||
        (given->meter && !find_meter(given->meter, &request.meter, error)))
        return NULL;
    request.mhz = hz / 1e6;
    g_autoptr(GArray) rows = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    bool whole = es_measure_machine(&request, rows, error);
    for (const char *note = NULL; (note = es_notes_next(notes));)
        es_say("note: %s", note);
    g_autofree char *text = es_power_table_text(rows);
    if (given->table && rows->len > 1)
        whole &= save(given->table, text, whole ? error : NULL);
    *meter = request.meter;
    return whole ? g_steal_pointer(&rows) : NULL;
}

/* ---- The command ---- */

static void explain(const es_fit *fit, const char *out, const char *own)
{
    g_autofree char *verdict = es_fit_verdict(fit);
    puts(verdict);
    for (es_activity work = ES_SPIN; work < ES_ACTIVITIES; work++)
        if (!fit->measured[work])
            printf("No row's work is %s, so its power is assumed.\n", es_activity_names[work]);
    if (!fit->profile.knows_rest)
        puts("No row's work is idle, so the power at rest is unknown.");
    if (fit->profile.pstates.count == 1)
        puts("The rows have one frequency, so the profile cannot tell what another would save.");
    if (fit->worst_error > poor_error)
        puts("That is a poor fit: the node may have been doing other work, or the rows may be too "
             "short for the meter.");
    if (es_same_file(out, own))
        printf("The profile is %s. Your runs on this kind of machine now use it by default.\n",
               out);
    else
        printf("The profile is %s. Name it in power.profile, or make it your default by copying it "
               "to %s\n",
               out, own);
}

static bool make_profile(const flags *given, const char *out, const char *own, GError **error)
{
    const es_meter *meter = NULL;
    g_autoptr(GArray) rows = given->from ? es_power_table_read(given->from, given->column, error)
                                         : measure(given, &meter, error);
    es_fit fit;
    if (!rows)
        return false;
    if (!es_fit_rows(&fit, rows, error)) {
        g_prefix_error(error, "%s: ", given->from ? given->from : "the measurements");
        return false;
    }
    g_strlcpy(fit.profile.meter, meter ? meter->name : "", sizeof fit.profile.meter);
    g_autofree char *origin =
        meter ? g_strdup_printf("Measured on %s.", g_get_host_name())
              : g_strdup_printf("From the column %s of %s.",
                                given->column ? given->column : "watts", given->from);
    g_autofree char *text = es_fit_text(&fit, origin);
    g_autoptr(es_ini) ini = es_ini_parse("the fitted profile", text, error);
    es_profile as_a_run_reads_it;
    if (!ini || !es_profile_parse(&as_a_run_reads_it, ini, error) || !save(out, text, error))
        return false;
    explain(&fit, out, own);
    return true;
}

static int calibrate(const es_call *call)
{
    flags given = {0};
    g_autoptr(GError) error = NULL;
    g_autoptr(es_arguments) arguments = es_arguments_parse(&syntax, call, NULL, &given, &error);
    g_autofree char *own = es_profile_own_path();
    const char *const out = given.out ? given.out : own;
    if (!arguments || !check_flags(&given, arguments->path, out, &error) ||
        !make_profile(&given, out, own, &error))
        return es_complain(error);
    return EXIT_SUCCESS;
}

const es_command es_calibrate_command = {.syntax = &syntax, .once = true, .run = calibrate};
