/* The folder of a run that has a snapshot: going on in it, or setting it aside. */
#ifndef ES_STUDY_UNFINISHED_H
#define ES_STUDY_UNFINISHED_H

#include "study/process.h"
#include "study/trial.h"

typedef struct es_unfinished {
    char *manifest; /* its text, or NULL if there is no snapshot */
    uint32_t parts; /* a run adds one as soon as it has loaded the snapshot */
    bool failed;    /* the last launch did */
} es_unfinished;

es_unfinished es_unfinished_read(const char *study_folder, const es_trial *trial);
void es_unfinished_clear(es_unfinished *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(es_unfinished, es_unfinished_clear)

/* New strings that say why the snapshot is of no use, or NULL: before a launch, and after one that
 * tried to go on from it. */
char *es_unfinished_staleness(const es_unfinished *self, const es_point *point);
char *es_unfinished_refusal(const es_unfinished *self, const char *study_folder,
                            const es_trial *trial, const es_ending *ending);

/* Before a launch that goes on: keeps the last one's output, and drops its record. */
bool es_unfinished_prepare(const char *study_folder, const es_trial *trial, GError **error);

/* Moves the run's folder to kept/, and tells the user why. */
bool es_unfinished_set_aside(const char *study_folder, const es_trial *trial, const char *why,
                             GError **error);

#endif
