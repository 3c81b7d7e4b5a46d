/* Packets between ranks, over non-blocking MPI. Packets from one rank arrive in the order sent. */
#ifndef ES_NET_WIRE_H
#define ES_NET_WIRE_H

#include <mpi.h>

#include "engine/host/memory.h"

enum {
    /* A packet up to this size lands in a waiting buffer, and MPI sends it without a handshake. */
    ES_WIRE_PACKET = 4000,
    ES_WIRE_TAGS = 16,
    ES_WIRE_RECEIVES = 4
};

/* Its bytes are aligned to 8, and come from the pool. */
typedef struct es_packet {
    uint8_t *bytes;
    size_t size, capacity;
    uint32_t rank; /* where it goes, or where it came from */
    uint32_t tag;  /* below ES_WIRE_TAGS */
} es_packet;

typedef struct es_wire {
    MPI_Comm comm, bulk_comm;
    es_memory *memory;
    MPI_Request receives[ES_WIRE_RECEIVES];
    uint8_t *inboxes[ES_WIRE_RECEIVES];
    uint32_t next_receive;
    bool lent;        /* the caller has the packet of next_receive */
    es_packet bulk;   /* a long packet that the caller has */
    GArray *requests; /* MPI_Request, for the sends under way */
    GArray *sends;    /* beside `requests` */
    guint reap_at;
    uint32_t *unconfirmed; /* by rank: bytes sent since the last send that asked for a receipt */
    uint64_t unreceived;   /* bytes whose receipt is awaited */
    uint64_t held;         /* bytes of the buffers in `flights` */
    uint64_t sent;         /* MPI messages */
} es_wire;

/* Both are collective. Every packet must have been received before the wire is closed. */
void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory);
void es_wire_close(es_wire *wire);

es_packet es_wire_packet(es_wire *wire, uint32_t rank, uint32_t tag, size_t capacity);
/* Takes over the packet's bytes, and never waits. */
void es_wire_send(es_wire *wire, const es_packet *packet);

/* Whether a packet has come. It is valid until the next call, and ES_INLINE_PAYLOAD bytes past its
 * end may be read. */
bool es_wire_receive(es_wire *wire, es_packet *packet);

/* Back-pressure: the receivers have fallen behind, so run no events, but keep receiving. */
bool es_wire_congested(es_wire *wire);

#endif
