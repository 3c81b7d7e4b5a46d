/* The runs of a study, and what its folder holds of each: the run's own files, its output, and
 * launch.json, which is written last and says how it ended. */
#ifndef ES_STUDY_TRIAL_H
#define ES_STUDY_TRIAL_H

#include <jansson.h>

#include "study/study.h"

#define ES_RUNS_FOLDER "runs"
#define ES_RECORD_FILE "launch.json"
#define ES_LOG_FILE "output.txt"

typedef enum es_trial_state {
    ES_TRIAL_PENDING,
    ES_TRIAL_COMPLETED,
    ES_TRIAL_FAILED,
    ES_TRIAL_INTERRUPTED
} es_trial_state;

typedef struct es_trial {
    uint32_t point, seed, repeat; /* places, from 0 */
    char *folder;                 /* within the study's */
    es_trial_state state;
    char *message;    /* why it did not complete, or NULL */
    json_t *summary;  /* may be NULL unless it completed */
    double elapsed_s; /* with the launcher's time */
    bool crowded;     /* the launcher was told to put several ranks on a core */
} es_trial;

/* A new array of every run, all pending, by configuration, then by repeat, then by seed. */
GArray *es_trials_new(const es_study *study);

/* The run that comes at a place in the study's order. Each round has every configuration once, and
 * starts further along the list than the last, so that drift favours none. */
es_trial *es_trial_in_turn(const es_study *study, const GArray *trials, guint turn);

/* The one that the study gives it, or NULL if it has its configuration's. */
const char *es_trial_seed(const es_study *study, const es_trial *trial);

/* A new string: the folder of a run, within the study's. `seed` is as above. */
char *es_trial_folder(const es_study *study, uint32_t point, const char *seed, uint32_t repeat);

const char *es_trial_state_name(es_trial_state state);

/* Reads the summary that a run left. The run has completed if that is whole and `failure` is NULL.
 */
void es_trial_judge(es_trial *trial, const es_point *point, const char *study_folder,
                    const char *failure);

/* Of two completed runs: a new string that names a result in which they differ, or NULL. The digest
 * does not cover what a model records at the end. */
char *es_trial_compare_results(const es_trial *one, const es_trial *other);

bool es_trials_agree(const es_trial *one, const es_trial *other);

bool es_trial_record(const es_trial *trial, const char *study_folder, char *const *command,
                     const char *started, GError **error);

/* A run without a record stays pending. One whose files are damaged has failed. */
void es_trials_load(GArray *trials, const es_study *study, const char *study_folder);

#endif
