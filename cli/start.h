/* Starting the ranks, which is a launcher's job unless the machine is simulated. */
#ifndef ES_START_H
#define ES_START_H

#include "cli/command.h"

/* Calls `rank_main`, before MPI_Init, for each rank of this process. Returns the exit status. */
int es_start_ranks(const es_call *call, int (*rank_main)(const es_call *call));

#endif
