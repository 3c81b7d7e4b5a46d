/* Packets between the ranks of one node, through an MPI-3 shared window. Each ordered pair has a
 * ring with one writer and one reader, who reads each packet where it lies. A packet that finds its
 * ring full waits with its sender, and a long one goes in pieces. Nothing here waits for another
 * rank. */
#ifndef ES_NET_SHARED_H
#define ES_NET_SHARED_H

#include <mpi.h>

#include "engine/host/clock.h"
#include "engine/net/packet.h"

typedef struct es_neighbour es_neighbour;

/* All zero if no memory is shared. */
typedef struct es_shared {
    es_memory *memory;
    MPI_Win window;
    es_neighbour *neighbours;
    es_neighbour **by_rank; /* NULL for a rank on another node */
    uint32_t count;
    uint32_t next;      /* the neighbour to read from first */
    es_neighbour *lent; /* whose packet the caller has */
    size_t ring_size;
    es_bell *bell; /* this rank's */
    uint64_t held; /* bytes of the packets that wait */
} es_shared;

/* Both are collective. If the window cannot be had, no rank of the node has any neighbours. */
void es_shared_open(es_shared *shared, MPI_Comm comm, es_memory *memory);
void es_shared_close(es_shared *shared);

static inline bool es_shared_reaches(const es_shared *shared, uint32_t rank)
{
    return shared->count > 0 && shared->by_rank[rank];
}

/* As es_wire_send and es_wire_receive. Receiving also sends what waits. */
void es_shared_send(es_shared *shared, const es_packet *packet);
bool es_shared_receive(es_shared *shared, es_packet *packet);

#endif
