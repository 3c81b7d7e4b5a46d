/* One run, from a command's words to its results: what `ergosim run` does, for any program. */
#ifndef ES_DRIVER_H
#define ES_DRIVER_H

#include <mpi.h>

#include "driver/run_syntax.h"
#include "engine/run/simulation.h"

/* What another model interface adds to a run. Both functions are collective. */
typedef struct es_front_end {
    const char *command;         /* repeats the run, after the launcher's words */
    void (*before)(es_sim *sim); /* no handler has run yet */
    void (*after)(es_sim *sim);  /* nothing is reported yet, so it may amend the outcome */
} es_front_end;

/* Collective, with MPI initialised to MPI_THREAD_FUNNELED or more. Every rank returns the same exit
 * status, and none before the results are written. It handles signals while it runs. */
int es_drive(MPI_Comm comm, const es_call *call);

#endif
