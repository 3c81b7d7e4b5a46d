/* Every rank's eye on the wall clock and on SIGUSR1. */
#ifndef ES_DRIVER_WATCH_H
#define ES_DRIVER_WATCH_H

#include "engine/run/simulation.h"

typedef struct es_watch {
    es_sim *sim;
    double started_at; /* the program, by es_clock_now */
    uint32_t answered;
} es_watch;

/* Interrupts the run at run.wall_limit, and prints a line about this rank for each SIGUSR1. That
 * takes no other rank, so it works on a run that is stuck. */
es_observer es_watch_observer(es_watch *watch);

#endif
