/* What the machine under a rank has to offer, shared among the ranks on it. */
#ifndef ES_HOST_NODE_H
#define ES_HOST_NODE_H

#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct es_node {
    uint32_t ranks;
    uint32_t processors; /* that any of those ranks may run on */
    uint32_t own_processors;
    uint32_t sharing, place; /* ranks with the same binding as this one, and its place among them */
    uint64_t memory_most;    /* all that the system has left for one rank */
    uint64_t memory_share;   /* the part of that which is safe to plan with */
} es_node;

/* Collective. */
es_node es_node_survey(MPI_Comm comm);

/* How many more bytes `ulimit -v` and `ulimit -d` let this process map; UINT64_MAX if neither is
 * set. It allocates nothing. */
uint64_t es_node_room(void);

#endif
