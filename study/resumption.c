#include "study/resumption.h"

#include <string.h>

#include "study/files.h"
#include "study/provenance.h"
#include "study/seeds.h"
#include "study/trial.h"

static char *tell_change(const char *name, const char *before, const char *now)
{
    return g_strcmp0(before, now) == 0
               ? NULL
               : g_strdup_printf("%s was %s and is now %s", name, before ? before : "not set",
                                 now ? now : "not set");
}

/* An earlier release lacked some keys, and its `auto` was Time Warp. */
static bool is_new_since(const char *key, const es_point *before, const es_point *now)
{
    if (strcmp(key, ES_PROTOCOL) != 0)
        return !es_key_values_find(before->effective, key) && !es_key_values_find(now->given, key);
    return !es_key_values_find(before->effective, ES_OBJECTIVE) &&
           es_point_leaves_protocol(before) && es_point_leaves_protocol(now);
}

/* Seeds are compared as a list, and a file by its content, wherever it lies now. */
static bool counts_as_text(const es_study *study, const char *key, const es_point *before,
                           const es_point *now)
{
    if (strcmp(key, "run.wall_limit") == 0 || strcmp(key, "snapshot.every") == 0 ||
        is_new_since(key, before, now))
        return false;
    if (strcmp(key, ES_SEED) == 0)
        return study->seeds->len == 0;
    return !es_provenance_covers(before->provenance, key, es_point_value(before, key)) ||
           !es_provenance_covers(now->provenance, key, es_point_value(now, key));
}

static char *compare_settings(const es_study *study, const es_key_values *names,
                              const es_point *before, const es_point *now)
{
    char *change = NULL;
    const es_key_value *entry = NULL;
    for (guint i = 0; !change && (entry = es_key_values_at(names, i)); i++)
        if (counts_as_text(study, entry->name, before, now))
            change = tell_change(entry->name, es_key_values_text(before->effective, entry->name),
                                 es_key_values_text(now->effective, entry->name));
    return change;
}

static bool gains_seeds(const es_study *before, const es_study *now)
{
    return before->seeds->len == 0 && now->seeds->len > 0;
}

static const char *launcher_of(const es_point *point)
{
    const char *const text = es_key_values_text(point->given, ES_LAUNCHER);
    return text ? text : ES_DEFAULT_LAUNCHER;
}

/* The effective settings count, so a file may be tidied, and a changed default is noticed. */
static char *compare_points(const es_study *study, const es_point *before, const es_point *now)
{
    static const char *const names[] = {"variant", ES_RANKS, ES_PROGRAM, ES_CPU_FREQ};
    char *change = tell_change("the program's version", before->version, now->version);
    change = change ? change : tell_change(ES_LAUNCHER, launcher_of(before), launcher_of(now));
    change = change ? change : compare_settings(study, now->effective, before, now);
    change = change ? change : compare_settings(study, before->effective, before, now);
    for (size_t i = 0; !change && i < G_N_ELEMENTS(names); i++)
        change =
            tell_change(names[i], es_point_value(before, names[i]), es_point_value(now, names[i]));
    return change;
}

static char *compare_seeds(const es_study *before, const es_study *now)
{
    const bool listed = before->seeds->len > 0;
    if (!listed && now->seeds->len == 0)
        return NULL;
    for (guint i = 0; i < (listed ? before->seeds->len : before->points->len); i++) {
        const char *const seed =
            listed ? before->seeds->pdata[i] : es_point_value(es_study_point(before, i), ES_SEED);
        if (es_seeds_find(now, seed) < 0)
            return g_strdup_printf("it ran with the seed %s, which study.seeds now lacks",
                                   seed ? seed : "of its program");
    }
    return NULL;
}

/* More repeats or seeds only add runs. The timeout and the presentation change none that has
 * completed. Seeds lower the default of the repeats, which is not the user's doing. */
static char *compare_studies(const es_study *before, const es_study *now)
{
    if (before->points->len != now->points->len)
        return g_strdup_printf("it had %u configurations and now has %u", before->points->len,
                               now->points->len);
    if (before->values.repeats > now->values.repeats && !gains_seeds(before, now))
        return g_strdup_printf("repeats was %u and is now %u", (uint32_t)before->values.repeats,
                               (uint32_t)now->values.repeats);
    char *change = compare_seeds(before, now);
    for (guint i = 0; !change && i < now->points->len; i++)
        change = compare_points(now, es_study_point(before, i), es_study_point(now, i));
    return change;
}

/* Only a completed run can be stale, so a model whose runs all failed may be mended. */
static char *compare_files(const char *folder, const es_study *before, const es_study *now)
{
    g_autoptr(GArray) trials = es_trials_new(before);
    es_trials_load(trials, before, folder);
    for (guint i = 0; before->points->len == now->points->len && i < trials->len; i++) {
        const es_trial *const trial = &g_array_index(trials, es_trial, i);
        const json_t *const files = es_study_point(now, trial->point)->provenance;
        if (trial->state != ES_TRIAL_COMPLETED)
            continue;
        if (es_provenance_is_known(files) && !es_provenance_is_known(trial->summary))
            return g_strdup("its runs come from an earlier program, which recorded no "
                            "fingerprints; 'ergosim report' still reads them");
        g_autofree char *file = es_provenance_compare(trial->summary, files);
        if (file)
            return g_strdup_printf("%s has changed since its runs", file);
    }
    return NULL;
}

bool es_resumption_check(const char *folder, const es_study *before, const es_study *now,
                         GError **error)
{
    g_autofree char *file = compare_files(folder, before, now);
    g_autofree char *setting = file ? NULL : compare_studies(before, now);
    return (!file && !setting) ||
           es_error(error, ES_ERROR_USAGE,
                    "the study in %s cannot be resumed, as %s%s; name another folder, or add "
                    "--overwrite to start again",
                    folder, file ? file : "its settings have changed: ", file ? "" : setting);
}

bool es_resumption_rename(const char *folder, const es_study *before, const es_study *now,
                          GError **error)
{
    g_autoptr(GArray) trials = es_trials_new(before);
    for (guint i = 0; gains_seeds(before, now) && i < trials->len; i++) {
        const es_trial *const trial = &g_array_index(trials, es_trial, i);
        const char *const seed = es_point_value(es_study_point(before, trial->point), ES_SEED);
        g_autofree char *name = es_trial_folder(now, trial->point, seed, trial->repeat);
        if (es_file_exists(folder, trial->folder) && !es_file_exists(folder, name) &&
            !es_file_move(folder, trial->folder, name, error))
            return false;
    }
    return true;
}
