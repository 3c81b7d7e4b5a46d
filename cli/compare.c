/* ergosim compare: check a study, run what is left of it, and report. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/output/fingerprint.h"
#include "driver/settings.h"
#include "report/report.h"
#include "study/execution.h"
#include "study/source.h"
#include "study/store.h"
#include "study/validation.h"

typedef struct flags {
    const char *out, *size, *ranks, *repeats, *seeds;
    bool dry_run, overwrite, quiet;
} flags;

#define FLAG(name, field, kind) .key = (name), .type = (kind), .offset = offsetof(flags, field)

static const es_option own_flags[] = {
    {FLAG("out", out, ES_TEXT),
     .help = "the folder for the runs, tables and report; the same one again resumes the study"},
    {FLAG("size", size, ES_TEXT), .help = "apply the study's [size NAME], such as paper"},
    {FLAG("dry-run", dry_run, ES_FLAG), .help = "check the study, and only list its runs"},
    {FLAG("overwrite", overwrite, ES_FLAG), .help = "discard the study in that folder first"},
    {FLAG("quiet", quiet, ES_FLAG), .help = "show no progress"},
    {FLAG("ranks", ranks, ES_TEXT), .help = "one count of ranks, or a list to sweep"},
    {FLAG("repeats", repeats, ES_TEXT), .help = "short for --study.repeats"},
    {FLAG("seeds", seeds, ES_TEXT), .help = "short for --study.seeds"},
    {0},
};

static const es_syntax syntax = {
    .name = "compare",
    .usage = "STUDY.ini [--SECTION.KEY=VALUE ...] --out DIR",
    .help = "run a study, and make its tables and charts",
    .details =
        "A study is a run's configuration with more sections. [sweep] has lists, such as "
        "run.protocol = sequential, cmb, of which every combination runs. [variant NAME] "
        "sets several keys together. [study] has repeats, seeds, baseline, launcher, ranks, "
        "program, timeout, title, description, columns and curves. [size NAME], [table NAME] "
        "and [published NAME] are explained in doc/studies.md. Start it without mpirun. Exit "
        "status: 0 all completed, 1 a run failed or was interrupted, or runs disagree, 2 "
        "bad usage or study.",
    .flags = own_flags,
    .takes_settings = true,
};

static void add_override(GArray *overrides, const char *name, const char *text, const char *flag)
{
    const es_key_value entry = {.name = name, .text = text, .origin = flag};
    if (text)
        g_array_append_val(overrides, entry);
}

static es_study *read_study(const es_arguments *arguments, const flags *given, const char *text,
                            GError **error)
{
    g_autoptr(GArray) overrides = g_array_new(FALSE, FALSE, sizeof(es_key_value));
    for (guint i = 0; i < arguments->settings->len; i++) {
        const es_setting_flag *const flag = &g_array_index(arguments->settings, es_setting_flag, i);
        add_override(overrides, flag->name, flag->value, flag->flag);
    }
    const bool list = given->ranks && strchr(given->ranks, ',');
    add_override(overrides, list ? "sweep." ES_RANKS : ES_RANKS, given->ranks, "--ranks");
    add_override(overrides, "study.repeats", given->repeats, "--repeats");
    add_override(overrides, "study.seeds", given->seeds, "--seeds");
    g_autoptr(es_ini) ini = es_ini_parse(arguments->path, text, error);
    return ini ? es_study_read(ini, given->size, overrides, error) : NULL;
}

/* A word that is not UTF-8 becomes null. */
static void add_word(json_t *words, const char *start, const char *joint, const char *rest)
{
    if (!rest)
        return;
    g_autofree char *word = g_strconcat(start, joint, rest, NULL);
    json_t *const text = json_string(word);
    json_array_append_new(words, text ? text : json_null());
}

/* All that read_study reads, and none of the flags that only concern this folder. */
static json_t *describe_invocation(const char *program, const es_arguments *arguments,
                                   const flags *given)
{
    json_t *const words = json_array();
    add_word(words, "", "", program);
    add_word(words, "", "", syntax.name);
    add_word(words, arguments->path[0] == '-' ? "./" : "", "", arguments->path);
    add_word(words, "--size", "=", given->size);
    for (guint i = 0; i < arguments->settings->len; i++) {
        const es_setting_flag *const flag = &g_array_index(arguments->settings, es_setting_flag, i);
        add_word(words, flag->flag, "=", flag->value);
    }
    add_word(words, "--ranks", "=", given->ranks);
    add_word(words, "--repeats", "=", given->repeats);
    add_word(words, "--seeds", "=", given->seeds);
    g_autofree char *directory = g_get_current_dir();
    g_autofree char *sum = es_file_sha256(arguments->path);
    return json_pack("{so? so ss?}", "directory", json_string(directory), "words", words,
                     "study_sha256", sum);
}

static bool check_usage(const es_arguments *arguments, const flags *given, GError **error)
{
    if (g_getenv("OMPI_COMM_WORLD_SIZE"))
        return es_error(error, ES_ERROR_USAGE,
                        "compare starts the launcher itself; run it without mpirun");
    if (!arguments->path)
        return es_error(error, ES_ERROR_USAGE,
                        "compare needs a study file; see 'ergosim compare --help'");
    return given->out || given->dry_run ||
           es_error(error, ES_ERROR_USAGE, "compare needs --out DIR for its results, or --dry-run");
}

static bool all_completed(const GArray *trials)
{
    for (guint i = 0; i < trials->len; i++)
        if (g_array_index(trials, es_trial, i).state != ES_TRIAL_COMPLETED)
            return false;
    return true;
}

/* What has run is reported even if the rest cannot be. */
static bool run_study(const es_execution *execution, es_study *study, const es_layout *layout,
                      GError **error)
{
    es_trials_load(execution->trials, study, execution->folder);
    const bool ran = es_execution_run(execution, error);
    bool sound = false;
    return es_report_study(execution->folder, study, layout, execution->trials, &sound,
                           ran ? error : NULL) &&
           ran && sound && all_completed(execution->trials);
}

/* False without an error means that the report has said what went wrong. */
static bool compare_file(const es_call *call, const es_arguments *arguments, const flags *given,
                         GError **error)
{
    g_autofree char *text = es_text_read(arguments->path, error);
    g_autoptr(es_study) study = text ? read_study(arguments, given, text, error) : NULL;
    g_autoptr(es_launch_context) context = study ? es_launch_context_new(arguments->path) : NULL;
    if (context)
        study->invocation = describe_invocation(context->program, arguments, given);
    if (!context || !es_study_check(study, context, call->models, !given->dry_run, error))
        return false;
    g_autoptr(es_layout) layout = es_layout_read(study, error);
    /* Checked before it is claimed too, so that a refusal leaves not even a lock in it. */
    if (!layout || (given->out && !es_store_check(given->out, study, given->overwrite, error)))
        return false;
    g_autoptr(GArray) trials = es_trials_new(study);
    const es_execution execution = {.study = study,
                                    .context = context,
                                    .folder = given->out ? given->out : "DIR",
                                    .trials = trials,
                                    .quiet = given->quiet};
    if (given->dry_run) {
        es_execution_list(&execution);
        es_say("the study is valid; configurations: %u, runs: %u", study->points->len, trials->len);
        return true;
    }
    const int lock = es_store_claim(given->out, study, text, given->overwrite, error);
    if (lock < 0)
        return false;
    const bool good = run_study(&execution, study, layout, error);
    close(lock);
    return good;
}

static int compare(const es_call *call)
{
    flags given = {0};
    g_autoptr(GError) error = NULL;
    g_autoptr(es_config) known = es_settings_new(call->models, &error);
    if (!known)
        return es_complain(error);
    es_config_declare(known, &es_study_section);
    g_autoptr(es_arguments) arguments = es_arguments_parse(&syntax, call, known, &given, &error);
    if (arguments && check_usage(arguments, &given, &error) &&
        compare_file(call, arguments, &given, &error))
        return EXIT_SUCCESS;
    return error ? es_complain(error) : ES_ERROR_FAILED;
}

const es_command es_compare_command = {.syntax = &syntax, .once = true, .run = compare};
