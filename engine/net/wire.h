/* Packets between ranks. Packets from one rank arrive in the order sent. wire.c sends them through
 * shared memory within a node, and by non-blocking MPI beyond it. The simulated cluster has a wire
 * of its own. */
#ifndef ES_NET_WIRE_H
#define ES_NET_WIRE_H

#include <mpi.h>

#include "engine/host/clock.h"
#include "engine/net/packet.h"

typedef struct es_wire {
    struct es_port *port; /* the implementation's */
    es_memory *memory;
    es_bell *bell; /* that ranks which share memory with this one ring, or NULL */
    uint64_t sent; /* packets, by either way */
} es_wire;

/* Both are collective. Every packet must have been received before the wire is closed. */
void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory, bool share_memory);
void es_wire_close(es_wire *wire);

static inline es_packet es_wire_packet(es_wire *wire, uint32_t rank, uint32_t tag, size_t capacity)
{
    return (es_packet){.bytes = es_memory_take(wire->memory, capacity),
                       .capacity = capacity,
                       .rank = rank,
                       .tag = tag};
}

/* Takes over the packet's bytes, and never waits. */
void es_wire_send(es_wire *wire, const es_packet *packet);

/* Whether a packet has come. It is valid until the next call, and ES_INLINE_PAYLOAD bytes past its
 * end may be read. */
bool es_wire_receive(es_wire *wire, es_packet *packet);

/* Whether some packet can leave only through more calls of es_wire_receive. Until then, the rank
 * must not block in MPI. */
bool es_wire_is_backlogged(const es_wire *wire);

/* Whether all that the wire can be waiting for would ring the bell. */
bool es_wire_rings_for_all(const es_wire *wire);

/* The most bytes that a rank may have on their way. */
static inline uint64_t es_wire_allowance(const es_wire *wire)
{
    return MIN(UINT64_C(4) << 20, wire->memory->limit / 16);
}

/* Back-pressure: the receivers have fallen behind, so run no events, but keep receiving. */
bool es_wire_congested(es_wire *wire);

#endif
