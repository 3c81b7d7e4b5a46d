#include "study/unfinished.h"

#include "driver/console.h"
#include "driver/output/result_folder.h"
#include "study/files.h"
#include "study/provenance.h"

#define MANIFEST ES_SNAPSHOT_FOLDER "/" ES_MANIFEST_FILE
#define KEPT_RUNS "kept/" ES_RUNS_FOLDER

/* The lowest number from 1 that makes a name which the folder lacks. */
static uint32_t first_free(const char *folder, const char *before, const char *after)
{
    for (uint32_t number = 1;; number++) {
        g_autofree char *name = g_strdup_printf("%s%u%s", before, number, after);
        if (!es_file_exists(folder, name))
            return number;
    }
}

es_unfinished es_unfinished_read(const char *study_folder, const es_trial *trial)
{
    g_autofree char *folder = g_build_filename(study_folder, trial->folder, NULL);
    es_unfinished self = {.parts = first_free(folder, ES_PARTS_FOLDER "/", "") - 1,
                          .failed = trial->state == ES_TRIAL_FAILED};
    if (es_file_exists(folder, MANIFEST)) {
        self.manifest = es_file_read(folder, MANIFEST, NULL);
        self.manifest = self.manifest ? self.manifest : g_strdup(""); /* for the run to refuse */
    }
    return self;
}

void es_unfinished_clear(es_unfinished *self)
{
    g_free(self->manifest);
}

/* A single run goes on under another build, with a note. A study's rows must be of one. */
char *es_unfinished_staleness(const es_unfinished *self, const es_point *point)
{
    json_auto_t *manifest = json_loads(self->manifest, 0, NULL);
    g_autofree char *file = manifest ? es_provenance_compare(manifest, point->provenance) : NULL;
    return file ? g_strdup_printf("%s has changed since its snapshot", file) : NULL;
}

/* A launcher that fails says nothing about the snapshot, and a single crash may be the node's. */
char *es_unfinished_refusal(const es_unfinished *self, const char *study_folder,
                            const es_trial *trial, const es_ending *ending)
{
    static const char mark[] = "--resume: ";
    if (trial->state != ES_TRIAL_FAILED || ending->timed_out)
        return NULL;
    g_autofree char *complaint = es_ending_complaint(ending);
    if (complaint && g_str_has_prefix(complaint, mark))
        return g_strdup(complaint + sizeof mark - 1);
    g_auto(es_unfinished) now = es_unfinished_read(study_folder, trial);
    return self->failed && now.parts > self->parts && g_strcmp0(now.manifest, self->manifest) == 0
               ? g_strdup("it has failed again, and has not got beyond its snapshot")
               : NULL;
}

bool es_unfinished_prepare(const char *study_folder, const es_trial *trial, GError **error)
{
    g_autofree char *folder = g_build_filename(study_folder, trial->folder, NULL);
    g_autofree char *name = g_strdup_printf("output-%u.txt", first_free(folder, "output-", ".txt"));
    return es_file_remove(folder, ES_RECORD_FILE, error) &&
           (!es_file_exists(folder, ES_LOG_FILE) || es_file_move(folder, ES_LOG_FILE, name, error));
}

bool es_unfinished_set_aside(const char *study_folder, const es_trial *trial, const char *why,
                             GError **error)
{
    g_autofree char *shelf = g_build_filename(study_folder, KEPT_RUNS, NULL);
    g_autofree char *own = g_path_get_basename(trial->folder);
    g_autofree char *stem = g_strconcat(KEPT_RUNS "/", own, ".", NULL);
    g_autofree char *name = g_strdup_printf("%s%u", stem, first_free(study_folder, stem, ""));
    if (!es_folder_make(shelf, error) || !es_file_move(study_folder, trial->folder, name, error))
        return false;
    es_say("note: %s starts again, and its files are now in %s/%s: %s", trial->folder, study_folder,
           name, why);
    return true;
}
