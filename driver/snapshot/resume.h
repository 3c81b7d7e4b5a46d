/* Going on from a snapshot. Most functions are collective, and every rank gets the same error. */
#ifndef ES_SNAPSHOT_RESUME_H
#define ES_SNAPSHOT_RESUME_H

#include "driver/output/sorter.h"
#include "engine/run/simulation.h"

typedef struct es_resume {
    char *folder;    /* of the snapshot */
    bool in_results; /* the path that was given is the result folder around that */
    json_t *manifest;
} es_resume;

/* `path` is a result folder, or a snapshot's own. Loads the run's settings into `config`. Clear
 * `resume` afterwards, whatever this returns. */
bool es_resume_open(es_resume *resume, MPI_Comm comm, const char *path, es_config *config,
                    GError **error);

/* Puts the LPs, the events and the rows in place of a start. Either sorter may be NULL. */
bool es_resume_load(const es_resume *resume, es_sim *sim, es_sorter *tables, es_sorter *trace,
                    GError **error);

/* The checks of es_resume_load that need no more than the manifest. */
bool es_resume_check(const es_resume *resume, es_sim *sim, bool traced, GError **error);

/* These three are not collective. */

/* The settings, for what must be known before there are ranks. NULL if es_resume_open will refuse.
 */
es_ini *es_resume_peek(const char *path);
/* Whether that file is the trace of the run so far. */
bool es_resume_has_trace(const es_resume *resume, const char *path);
void es_resume_clear(es_resume *resume);

#endif
