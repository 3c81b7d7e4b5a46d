/* Starting the ranks, which is a launcher's job unless the machine is simulated. */
#ifndef ES_DRIVER_START_RANKS_H
#define ES_DRIVER_START_RANKS_H

#include "driver/command.h"

/* Calls `rank_main`, before MPI_Init, for each rank of this process. Returns the exit status. */
int es_start_ranks(const es_call *call, int (*rank_main)(const es_call *call));

#endif
