/* The machine under the ranks: the real one, or in the SimGrid build a simulated cluster. */
#ifndef ES_HOST_PLATFORM_H
#define ES_HOST_PLATFORM_H

#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

/* If so, all the ranks take turns in one thread of one process, and the clock is the cluster's. */
extern const bool es_platform_simulated;

/* The bytes that a rank is to plan with, whatever this machine has, or 0. */
uint64_t es_platform_stated_memory(void);

/* The seconds that a message takes from one rank to another, where that is stated, or 0. */
double es_platform_stated_message_s(void);

/* Collective. A new communicator of the ranks on this node, in their order. */
MPI_Comm es_platform_node(MPI_Comm comm);

#endif
