/* Names and values are checked here, where the program is this one. Then the program sets each
 * configuration up without running it. It does so alone, which is quick and needs no allocation on
 * a cluster. A refusal there may be due to the one rank or to this host, so it only counts once the
 * program has refused again under the launcher. */
#include "study/validation.h"

#include <stdio.h>
#include <string.h>

#include "driver/console.h"
#include "driver/settings.h"
#include "engine/config/names.h"
#include "study/dry_run.h"
#include "study/label.h"
#include "study/process.h"
#include "study/unused_keys.h"

#define MEMORY "run.memory"

/* A model for many nodes must not be laid out whole on the node that one logs in to. */
static const char memory_alone[] = "--" MEMORY "=1GB";

typedef struct checker {
    es_study *study;
    const es_launch_context *context;
    const es_model *const *models;
    es_unused_keys *unused;
    const char *program; /* the last that a configuration named; the next two are of that one */
    bool bare;
    bool dependent; /* it cannot start without its launcher */
} checker;

/* ---- Here ---- */

static bool is_ours(const es_point *point)
{
    const char *const model = es_key_values_text(point->given, "run.model");
    return !es_key_values_find(point->given, ES_PROGRAM) && !(model && strpbrk(model, "/."));
}

/* Only a program of the user's can have flags without a section. */
static bool assign(es_config *config, const es_key_value *entry, GError **error)
{
    if (g_str_has_prefix(entry->name, ES_FLAGS))
        return es_key_value_refuse(entry, error,
                                   "[flags] is for another program, named by study." ES_PROGRAM
                                   "; this one's settings have sections, as in phold.lps");
    return !strchr(entry->name, '.') ||
           es_config_assign_at(config, entry->name, entry->text, entry->origin, error);
}

static bool check_settings(const checker *self, const es_point *point, GError **error)
{
    static const es_section for_advice[] = {{.name = "study"}, {.name = "sweep"}};
    g_autoptr(es_config) config = es_settings_new(self->models, error);
    if (!config)
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(for_advice); i++)
        es_config_declare(config, &for_advice[i]);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (!assign(config, entry, error))
            return false;
    es_job job = {0};
    return es_settings_choose(config, self->models, point->ranks, &job, error);
}

/* The program may be a shared object that only its launcher can start. */
static bool check_command(const checker *self, const es_point *point, bool to_run, GError **error)
{
    g_autoptr(GPtrArray) launcher = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) program = g_ptr_array_new_with_free_func(g_free);
    if (!es_launcher_words(self->context, point, launcher, error) ||
        !es_program_words(self->context, point, program, error))
        return false;
    const es_key_value *const named = es_key_values_find(point->given, ES_PROGRAM);
    const char *const path = program->pdata[0];
    g_autofree char *on_path = g_find_program_in_path(path);
    if (named && !on_path && !(strchr(path, '/') && g_file_test(path, G_FILE_TEST_IS_REGULAR)))
        return es_key_value_refuse(named, error, "cannot find the program '%s'%s", path,
                                   strchr(path, '/') ? "" : " on the PATH");
    const es_key_value usual = {.name = ES_LAUNCHER, .origin = self->study->name};
    const es_key_value *const own = es_key_values_find(point->given, ES_LAUNCHER);
    g_autofree char *found = launcher->len > 0 ? g_find_program_in_path(launcher->pdata[0]) : NULL;
    return found || !to_run || launcher->len == 0 ||
           es_key_value_refuse(own ? own : &usual, error, "cannot find the program '%s'",
                               (const char *)launcher->pdata[0]);
}

/* ---- By the program ---- */

static es_ending *ask(GPtrArray *words, bool alone, GError **error)
{
    /* One process needs no network, and looking for one is most of Open MPI's start-up time. */
    g_auto(GStrv) environment = g_environ_setenv(g_get_environ(), "OMPI_MCA_pml", "ob1", TRUE);
    environment = g_environ_setenv(environment, "OMPI_MCA_btl", "self", TRUE);
    g_ptr_array_add(words, g_strdup("--dry-run"));
    g_ptr_array_add(words, g_strdup("--json"));
    g_ptr_array_add(words, NULL);
    g_autoptr(es_ending) ending = es_process_run(
        &(es_process){.words = (char **)words->pdata, .environment = alone ? environment : NULL},
        error);
    if (!ending || !ending->interrupted)
        return g_steal_pointer(&ending);
    es_error(error, ES_ERROR_FAILED, "interrupted before the first run");
    return NULL;
}

static es_ending *ask_alone(const checker *self, const es_point *point, GError **error)
{
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    es_program_words(self->context, point, words, NULL);
    if (point->ranks > 1 && es_point_leaves_protocol(point))
        g_ptr_array_add(words, g_strdup("--" ES_PROTOCOL "=timewarp"));
    if (!es_key_values_find(point->given, MEMORY))
        g_ptr_array_add(words, g_strdup(memory_alone));
    return ask(words, true, error);
}

static es_ending *ask_launched(const checker *self, const es_point *point, GError **error)
{
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    es_launcher_words(self->context, point, words, NULL);
    es_program_words(self->context, point, words, NULL);
    return ask(words, false, error);
}

/* The first flag that a message names, if the study gave it. */
static const es_key_value *find_own_flag(const es_point *point, const char *message)
{
    const char *const dashes = strstr(message, "--");
    if (!dashes)
        return NULL;
    g_autofree char *name =
        g_strdup_printf(ES_FLAGS "%.*s", (int)strcspn(dashes + 2, " :;=,"), dashes + 2);
    return es_key_values_find(point->given, name);
}

static bool is_beside_study(const checker *self, const char *path)
{
    g_autofree char *beside = g_build_filename(self->context->study_dir, path, NULL);
    return !g_file_test(path, G_FILE_TEST_EXISTS) && g_file_test(beside, G_FILE_TEST_IS_REGULAR);
}

/* The program knows a setting as a flag. The user knows it as a line of the study. */
static bool refuse(const checker *self, const es_point *point, const char *message, GError **error)
{
    g_autoptr(es_labels) labels = es_labels_new(self->study);
    g_autofree char *label = es_label_point(labels, point);
    g_autofree char *where =
        self->study->points->len > 1 ? g_strdup_printf(" (in %s)", label) : g_strdup("");
    const char *const name = message + strspn(message, "-");
    const char *const end = strstr(name, ": ");
    g_autofree char *key = end ? g_strndup(name, (size_t)(end - name)) : NULL;
    const es_key_value *entry = key ? es_key_values_find(point->given, key) : NULL;
    if (entry && is_beside_study(self, entry->text))
        return es_key_value_refuse(entry, error,
                                   "%s%s; a path starts at the working directory, so for the file "
                                   "beside the study, write {study_dir}/%s",
                                   end + 2, where, entry->text);
    if (entry)
        return es_key_value_refuse(entry, error, "%s%s", end + 2, where);
    if ((entry = find_own_flag(point, message)))
        return es_key_value_refuse(entry, error, "%s%s", message, where);
    return es_error(error, ES_ERROR_USAGE, "%s: %s%s", self->study->name, message, where);
}

static char *refusal_of(const es_ending *ending)
{
    return ending && ending->status > 0 ? es_ending_complaint(ending) : NULL;
}

static bool explain(const checker *self, const es_point *point, const es_ending *alone,
                    const es_ending *launched, GError **error)
{
    g_autofree char *refusal = refusal_of(launched);
    if (refusal)
        return refuse(self, point, refusal, error);
    g_autofree char *first = refusal_of(alone);
    g_autofree char *failure = es_ending_message(launched);
    g_autofree char *message =
        first ? g_strdup_printf("%s (checked on one rank, as the launcher failed: %s)", first,
                                failure)
              : g_strdup_printf(ES_PROGRAM ": it does not answer 'run --dry-run --json' as Ergosim "
                                           "does: %s",
                                failure);
    return refuse(self, point, message, error);
}

/* A program with commands, as this one is, knows none called --dry-run. One that is a model and
 * nothing else takes it as a flag. */
static bool meet_program(checker *self, const es_point *point, GError **error)
{
    const char *const program = es_key_values_text(point->given, ES_PROGRAM);
    if (program == self->program)
        return true;
    self->program = program;
    self->bare = self->dependent = false;
    if (!program)
        return true;
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    es_program_words(self->context, point, words, NULL);
    g_ptr_array_set_size(words, 1);
    es_flag_words(point, words);
    g_autoptr(es_ending) ending = ask(words, true, error);
    g_autofree char *refusal = refusal_of(ending);
    self->bare =
        refusal ? !g_str_has_prefix(refusal, "unknown command") : ending && ending->status == 0;
    return ending != NULL;
}

static bool accept_answer(const checker *self, es_point *point, const es_ending *ending)
{
    if (ending->status != 0 || !es_dry_run_read(self->study, point, ending->output))
        return false;
    es_unused_keys_take(self->unused, point, ending->output);
    return true;
}

static bool dry_run(checker *self, es_point *point, GError **error)
{
    if (!meet_program(self, point, error))
        return false;
    point->bare = self->bare;
    g_autoptr(es_ending) alone = NULL;
    if (!self->dependent) {
        if (!(alone = ask_alone(self, point, error)))
            return false;
        if (accept_answer(self, point, alone)) {
            if (!es_key_values_find(point->given, MEMORY))
                es_study_set(self->study, point->effective, MEMORY, "auto", self->study->name);
            return true;
        }
        g_autofree char *refusal = refusal_of(alone);
        self->dependent = !refusal;
    }
    g_autoptr(es_ending) launched = ask_launched(self, point, error);
    return launched &&
           (accept_answer(self, point, launched) || explain(self, point, alone, launched, error));
}

bool es_study_check(es_study *study, const es_launch_context *context,
                    const es_model *const *models, bool to_run, GError **error)
{
    g_autoptr(es_unused_keys) unused = es_unused_keys_new();
    checker self = {.study = study, .context = context, .models = models, .unused = unused};
    es_point *point = NULL;
    for (guint i = 0; (point = es_study_point(study, i)); i++)
        if ((is_ours(point) && !check_settings(&self, point, error)) ||
            !check_command(&self, point, to_run, error))
            return false;
    const bool terminal = es_on_terminal();
    for (guint i = 0; (point = es_study_point(study, i)); i++) {
        if (terminal)
            fprintf(stderr, ES_CLEAR_LINE "checking configuration %u of %u", i + 1,
                    study->points->len);
        if (!dry_run(&self, point, error))
            return false;
    }
    fputs(terminal ? ES_CLEAR_LINE : "", stderr);
    es_study_group(study);
    es_unused_keys_tell(unused);
    const es_key_value *const swept = es_key_values_find(study->sweep, ES_SEED);
    if (swept && es_study_varies(study, ES_SEED))
        es_say("note: %s: a sweep of " ES_SEED " gives a row for each seed; for one row of means "
               "with intervals, set study.seeds instead",
               swept->origin);
    return true;
}
