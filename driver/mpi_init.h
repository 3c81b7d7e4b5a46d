/* MPI for a command that runs on the ranks that the launcher started. */
#ifndef ES_DRIVER_MPI_INIT_H
#define ES_DRIVER_MPI_INIT_H

#include <mpi.h>

#include "driver/command.h"
#include "engine/error.h"

/* MPI_Init_thread, after a note if the launcher is likely to make it fail. */
void es_start_mpi(void);

/* Fails if the launcher's processes did not become the ranks of one job. */
bool es_check_launcher(GError **error);

/* Returns the exit status of `work` on MPI_COMM_WORLD. Unless the program has started MPI itself,
 * this starts and ends it. */
int es_with_mpi(int (*work)(MPI_Comm comm, const es_call *call), const es_call *call);

#endif
