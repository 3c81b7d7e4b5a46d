/* Events and control messages between ranks. These records gather in one batch for each next hop
 * (engine/net/routes.h), which leaves as one packet, so each pair of ranks keeps its order.
 *
 * Time is cut into epochs, one for each round of engine/net/round.h. A record is counted under its
 * epoch at both ends of its way, which is how a round accounts for what is in transit. A relayed
 * record's label names its epoch, and a batch's tag that of the others. */
#ifndef ES_NET_TRANSPORT_H
#define ES_NET_TRANSPORT_H

#include "engine/net/batch.h"
#include "engine/net/routes.h"
#include "engine/net/wire.h"

enum {
    /* A sender can be two epochs ahead of the one that its receiver is still counting. */
    ES_EPOCHS = 4
};

typedef struct es_hop {
    es_packet batch; /* has no bytes when nothing is gathered, but always its rank */
    uint32_t records;
    bool listed; /* it is in `gathering` */
} es_hop;

/* What the user chose. */
typedef struct es_transport_choices {
    bool share_memory;
    es_routing routing;
    bool batching; /* without it, every record leaves at once */
} es_transport_choices;

typedef struct es_transport {
    es_wire wire;
    es_layout layout;
    es_transport_choices choices;
    es_routes routes;
    es_hop *hops;
    uint32_t hop_count;
    uint32_t *hop_to;    /* by destination: an index into `hops` */
    uint32_t *gathering; /* the hops that may have a batch to flush */
    uint32_t gathering_count;
    double gathering_since;         /* when a poll first saw one, or infinite */
    uint32_t epoch;                 /* modulo ES_EPOCHS */
    es_stamp earliest;              /* of the events sent in this epoch */
    uint64_t epoch_bytes;           /* of this rank's own records in this epoch */
    int64_t unaccounted[ES_EPOCHS]; /* records sent less records received, that no round has had */
    double *earliest_to; /* a protocol's table by destination, which each event lowers, or NULL */
    bool *reached;       /* by rank: it has been sent a packet */
    uint32_t peers;      /* how many have */
    uint64_t relayed;    /* records that were passed on for others */
} es_transport;

/* Both are collective. */
void es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                       es_transport_choices choices);
void es_transport_close(es_transport *transport);

static inline bool es_transport_is_direct(const es_transport *transport, uint32_t rank)
{
    return transport->hops[transport->hop_to[rank]].batch.rank == rank;
}

/* Before anything is sent: records for `rank` are to go straight to it. */
void es_transport_go_direct(es_transport *transport, uint32_t rank);

/* `payload` stands for the message's own. */
void es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                       const void *payload);

/* Sends a protocol's own message, in order with the events. `control` is its kind, and is not 0. */
void es_transport_control(es_transport *transport, uint32_t rank, uint32_t control,
                          const void *data, uint32_t size);

/* Passes on a record for `rank`, with its label. */
void es_transport_relay(es_transport *transport, uint32_t rank, const uint8_t *record,
                        size_t length);

/* Sends a packet as it is, to a neighbour in a route or in the tree. */
void es_transport_post(es_transport *transport, const es_packet *packet);

void es_transport_flush(es_transport *transport);

/* Whether batches have waited long enough, where there are relays: others may be waiting for them,
 * and the network should not lie idle while ranks compute. */
bool es_transport_is_overdue(es_transport *transport, double now);

/* Starts the next epoch. Flush first. */
void es_transport_next_epoch(es_transport *transport);

#endif
