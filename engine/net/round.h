/* A round: a reduction up a tree of point-to-point messages, and its result back down. No call
 * waits, so a rank may go on running events from joining a round until its result is in.
 *
 * Joining ends the rank's epoch. Its tally covers the events that it sent in that epoch, and tells
 * how many batches it sent to whom. A rank takes the result only when it has received every batch
 * that was counted for it. So no older batch is in transit when it joins the next round, and one
 * pass gives a true lower bound on every event that can still run. */
#ifndef ES_NET_ROUND_H
#define ES_NET_ROUND_H

#include "engine/net/transport.h"

enum {
    ES_TALLY_FIGURES = 6,
    ES_DEFAULT_FANOUT = 4
};

typedef struct es_tally {
    es_stamp earliest; /* of the events that are pending or in transit */
    es_stamp fault;    /* of the events whose handlers failed */
    double model_stop; /* the earliest time at which an event has called es_stop */
    uint64_t stops;    /* ranks that want the run to stop */
    /* The protocol's own. */
    double least[ES_TALLY_FIGURES];
    double sum[ES_TALLY_FIGURES];
} es_tally;

typedef struct es_round {
    es_transport *transport;
    uint32_t rank, ranks;
    uint32_t fanout; /* may be changed before the first round, alike on every rank */
    bool joined;     /* and the result has not been taken */
    bool reported;   /* to its parent, which has yet to answer */
    bool answered;
    uint32_t children_heard;
    uint64_t heard_sum;  /* of their ranks, which tells the root which one is missing */
    uint32_t forewarned; /* on the root: the child that was sent the rest of the tally, or 0 */
    GByteArray *rest;    /* on that child: that report, if it came before its own was ready */
    es_tally gathered, result;
    uint32_t *batches; /* by destination, over this subtree */
    uint32_t *listed;  /* the destinations that have some */
    uint32_t listed_count;
    uint32_t epoch;    /* that this round closes */
    uint64_t expected; /* batches of that epoch for this rank */
} es_round;

es_tally es_tally_empty(void);

void es_round_init(es_round *round, es_transport *transport, uint32_t rank, uint32_t ranks);
void es_round_clear(es_round *round);

/* The ranks next to this one in the tree, and then UINT32_MAX. */
uint32_t es_round_neighbour(const es_round *round, uint32_t index);

void es_round_join(es_round *round, const es_tally *tally);

/* Takes any packet whose tag is ES_EPOCHS or more. */
void es_round_receive(es_round *round, const es_packet *packet);

/* Returns the result once, when the round is complete for this rank; otherwise NULL. */
const es_tally *es_round_result(es_round *round);

#endif
