/* How far the run has come, and how long it has left. */
#ifndef ES_DRIVER_PROGRESS_H
#define ES_DRIVER_PROGRESS_H

#include "engine/run/simulation.h"

typedef struct es_progress_mark {
    double wall_s, gvt;
} es_progress_mark;

/* Set `end`, and leave the rest zero. */
typedef struct es_progress {
    double end;
    bool terminal, shown;
    double due_s;
    es_progress_mark older, newer;
} es_progress;

/* Redraws one line on a terminal; elsewhere writes lines ever more rarely. */
es_observer es_progress_observer(es_progress *progress);

/* A new string. Call it with times that do not decrease. */
char *es_progress_line(es_progress *progress, double wall_s, double gvt);

#endif
