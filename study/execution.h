/* Running what is left of a study, one run at a time. */
#ifndef ES_STUDY_EXECUTION_H
#define ES_STUDY_EXECUTION_H

#include "study/launcher.h"
#include "study/trial.h"

typedef struct es_execution {
    const es_study *study;
    const es_launch_context *context;
    const char *folder;
    GArray *trials;
    bool quiet;
} es_execution;

/* Runs every trial that has not completed, until a signal comes. A failed run is recorded in its
 * trial. The error is for a folder that cannot be written, or a file that changed meanwhile. */
bool es_execution_run(const es_execution *execution, GError **error);

/* Prints each run's command, in order. */
void es_execution_list(const es_execution *execution);

/* An estimate, from the runs that have completed, or NaN. `pending` counts the runs still to come
 * of each configuration, and `mean_s` has the mean time of its completed ones, or 0. */
double es_time_left_s(const uint32_t *pending, const double *mean_s, uint32_t points);

#endif
