#include "report/repeat.h"

#include <string.h>

#include "driver/output/fingerprint.h"
#include "driver/simgrid_settings.h"
#include "report/escape.h"
#include "study/column.h"
#include "study/launcher.h"
#include "study/store.h"

static void add_word(GString *command, const char *word)
{
    g_autofree char *copy = g_strdup(word);
    g_autofree char *quoted = es_launch_text((char *[]){copy, NULL});
    g_string_append_printf(command, " %s", quoted);
}

/* Relative paths in the settings are from that directory. */
static GString *begin(const char *directory)
{
    GString *const command = g_string_new("cd");
    add_word(command, directory);
    return g_string_append(command, " &&");
}

/* A page would show other letters in place of some, and that would be another command. */
static bool can_be_shown(const char *text)
{
    if (!g_utf8_validate(text, -1, NULL))
        return false;
    g_autoptr(GString) shown = g_string_new(NULL);
    es_escape_plain(shown, text);
    return strcmp(shown->str, text) == 0;
}

static void say_unknown(es_document *document, const char *why)
{
    es_document_add(document, document->notes, "The command that repeats it %s.", why);
}

static void finish(es_document *document, GString *command, const char *folder)
{
    g_autofree char *whole = g_canonicalize_filename(folder, NULL);
    g_autofree char *out = g_strconcat("--out=", whole, "-again", NULL);
    add_word(command, out);
    if (can_be_shown(command->str))
        document->command = es_document_keep(document, "%s", command->str);
    else
        say_unknown(document, "has characters that cannot be shown");
}

/* ---- A run ---- */

static void add_launcher(GString *command, json_t *summary)
{
    const double ranks = es_json_number(summary, "ranks");
    const char *const mpi = es_json_text(json_object_get(summary, "environment"), "mpi");
    if (json_is_true(json_object_get(summary, "simulated"))) {
        g_string_append_printf(command, " env " ES_RANKS_VARIABLE "=%.0f", ranks);
    } else if (ranks > 1) {
        g_string_append_printf(command, " mpirun -np %.0f", ranks);
        if (json_is_true(json_object_get(summary, "oversubscribed")) && mpi &&
            g_str_has_prefix(mpi, "Open MPI"))
            add_word(command, "--oversubscribe");
    }
}

void es_add_run_command(es_document *document, const char *folder, json_t *summary)
{
    const json_t *const invocation = json_object_get(summary, "invocation");
    const char *const directory = es_json_text(invocation, "directory");
    const char *const typed = es_json_text(invocation, "command");
    const char *const program =
        es_json_text(json_object_get(json_object_get(summary, "code"), "program"), "absolute_path");
    if (json_is_true(json_object_get(invocation, "embedded"))) {
        say_unknown(document, "is not known, as a larger program called es_run. That call repeats "
                              "it if it is given " ES_CONFIG_FILE);
        return;
    }
    if (!directory || !program) {
        say_unknown(document, "was not recorded");
        return;
    }
    g_autoptr(GString) command = begin(directory);
    add_launcher(command, summary);
    if (typed) {
        g_string_append_printf(command, " %s", typed);
    } else {
        g_autofree char *whole = g_canonicalize_filename(folder, NULL);
        g_autofree char *settings = g_build_filename(whole, ES_CONFIG_FILE, NULL);
        add_word(command, program);
        add_word(command, "run");
        add_word(command, settings);
    }
    finish(document, command, folder);
    if (es_json_number(summary, "ranks") > 1 &&
        !json_is_true(json_object_get(summary, "simulated")))
        es_document_add(document, document->notes,
                        "A run cannot see its launcher's options, such as hosts and binding, so "
                        "add those to the command.");
}

/* ---- A study ---- */

/* The command names the file and not its copy, since {study_dir} is where the file lies. */
static void add_study_file(es_document *document, const es_study *study, const char *directory)
{
    g_autofree char *path = g_canonicalize_filename(study->name, directory);
    g_autofree char *now = es_file_sha256(path);
    const char *const then = es_json_text(study->invocation, "study_sha256");
    es_document_add(document, document->notes,
                    "Study file: %s%s%s. Its text is kept in " ES_SOURCE_FILE ".%s", path,
                    then ? ", SHA-256 " : "", then ? then : "",
                    then && g_strcmp0(then, now) == 0
                        ? ""
                        : " The file has changed or is not here, so put that copy in its place "
                          "before you repeat the study.");
}

void es_add_study_command(es_document *document, const char *folder, const es_study *study)
{
    const char *const directory = es_json_text(study->invocation, "directory");
    const json_t *const words = json_object_get(study->invocation, "words");
    bool whole = directory && g_path_is_absolute(directory) && json_array_size(words) > 0;
    for (size_t i = 0; i < json_array_size(words); i++)
        whole &= json_is_string(json_array_get(words, i));
    if (!whole) {
        say_unknown(document, "was not recorded");
        return;
    }
    add_study_file(document, study, directory);
    g_autoptr(GString) command = begin(directory);
    for (size_t i = 0; i < json_array_size(words); i++)
        add_word(command, json_string_value(json_array_get(words, i)));
    finish(document, command, folder);
}
