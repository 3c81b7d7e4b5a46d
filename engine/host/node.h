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
    uint64_t memory_share;   /* what one rank can use without the system ending it */
} es_node;

/* Collective. */
es_node es_node_survey(MPI_Comm comm);

#endif
