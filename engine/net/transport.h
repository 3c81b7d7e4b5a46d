/* Events and control messages between ranks. They gather in one batch per destination, which
 * leaves as one packet, so each pair of ranks keeps its order.
 *
 * Time is cut into epochs, one for each round of engine/net/round.h. A batch's tag is its epoch,
 * and batches are counted by epoch, which is how a round accounts for what is in transit. */
#ifndef ES_NET_TRANSPORT_H
#define ES_NET_TRANSPORT_H

#include "engine/net/batch.h"
#include "engine/net/wire.h"

enum {
    /* A sender can be two epochs ahead of the one that its receiver is still counting. */
    ES_EPOCHS = 4
};

typedef struct es_destination {
    es_packet batch;  /* has no bytes when nothing is gathered */
    bool listed;      /* it is in `gathering` */
    uint32_t batches; /* sent in this epoch */
    double earliest;  /* of the events sent since a protocol last reset it */
} es_destination;

typedef struct es_transport {
    es_wire wire;
    es_destination *destinations; /* by rank */
    uint32_t *gathering;          /* the ranks that may have a batch to flush */
    uint32_t gathering_count;
    uint32_t *reached; /* the ranks that were sent a batch in this epoch */
    uint32_t reached_count;
    uint32_t epoch;               /* modulo ES_EPOCHS */
    es_stamp earliest;            /* of the events sent in this epoch */
    uint64_t epoch_bytes;         /* sent in this epoch */
    uint64_t received[ES_EPOCHS]; /* batches that no round has yet accounted for */
} es_transport;

/* Both are collective. */
void es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                       bool share_memory);
void es_transport_close(es_transport *transport);

/* `payload` stands for the message's own. */
void es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                       const void *payload);

/* Sends a protocol's own message, in order with the events. `control` is its kind, and is not 0. */
void es_transport_control(es_transport *transport, uint32_t rank, uint32_t control,
                          const void *data, uint32_t size);

void es_transport_flush(es_transport *transport);

/* Forgets what was sent, and starts the next epoch. Flush first. */
void es_transport_next_epoch(es_transport *transport);

#endif
