/* One run, from a command's words to its results: what `ergosim run` does, for any program. */
#ifndef ES_DRIVER_H
#define ES_DRIVER_H

#include <mpi.h>

#include "cli/command.h"

extern const es_option es_driver_flags[];

/* Collective, with MPI initialised to MPI_THREAD_FUNNELED or more. Every rank returns the same exit
 * status, and none before the results are written. It handles signals while it runs. */
int es_drive(MPI_Comm comm, const es_call *call);

#endif
