/* Packets between ranks, through shared memory within a node and non-blocking MPI beyond it.
 * Packets from one rank arrive in the order sent. */
#ifndef ES_NET_WIRE_H
#define ES_NET_WIRE_H

#include <mpi.h>

#include "engine/net/shared.h"

enum {
    ES_WIRE_RECEIVES = 4
};

typedef struct es_wire {
    es_shared shared;
    bool uses_mpi; /* some rank is beyond `shared` */
    bool mpi_first;
    MPI_Comm comm, bulk_comm;
    es_memory *memory;
    MPI_Request receives[ES_WIRE_RECEIVES];
    uint8_t *inboxes[ES_WIRE_RECEIVES];
    uint32_t next_receive;
    bool lent;      /* the caller has the packet of next_receive */
    es_packet bulk; /* a long packet that is arriving, or that the caller has */
    MPI_Request bulk_request;
    GArray *requests; /* MPI_Request, for the sends under way */
    GArray *sends;    /* beside `requests` */
    guint reap_at;
    uint32_t *unconfirmed; /* by rank: bytes sent since the last send that asked for a receipt */
    uint64_t unreceived;   /* bytes whose receipt is awaited */
    uint64_t held;         /* bytes of the buffers in `flights` */
    uint64_t sent;         /* packets, by either way */
} es_wire;

/* Both are collective. Every packet must have been received before the wire is closed. */
void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory, bool share_memory);
void es_wire_close(es_wire *wire);

es_packet es_wire_packet(es_wire *wire, uint32_t rank, uint32_t tag, size_t capacity);
/* Takes over the packet's bytes, and never waits. */
void es_wire_send(es_wire *wire, const es_packet *packet);

/* Whether a packet has come. It is valid until the next call, and ES_INLINE_PAYLOAD bytes past its
 * end may be read. */
bool es_wire_receive(es_wire *wire, es_packet *packet);

/* Whether some packet can leave only through more calls of es_wire_receive. Until then, the rank
 * must not block in MPI. */
static inline bool es_wire_is_backlogged(const es_wire *wire)
{
    return wire->shared.held > 0;
}

/* Back-pressure: the receivers have fallen behind, so run no events, but keep receiving. */
bool es_wire_congested(es_wire *wire);

#endif
