/* A round: a reduction up a tree of point-to-point messages, and its result back down. No call
 * waits, so a rank may go on running events from joining a round until its result is in.
 *
 * Joining ends the rank's epoch. Its tally covers the events that it sent in that epoch, and its
 * report adds how many more records of that epoch it has sent than received. Those that it receives
 * later follow up the tree as arrivals. The root gives the result once every rank has joined and
 * the count has fallen to 0. So no older record is in transit when any rank joins the next round,
 * and the result is a true lower bound on every event that can still run. No message grows with the
 * number of ranks. */
#ifndef ES_NET_ROUND_H
#define ES_NET_ROUND_H

#include "engine/net/transport.h"

enum {
    ES_TALLY_FIGURES = 6
};

typedef struct es_tally {
    es_stamp earliest; /* of the events that are pending or in transit */
    es_stamp fault;    /* of the events whose handlers failed */
    double model_stop; /* the earliest time at which an event has called es_stop */
    uint64_t wishes;   /* the union of the ranks' reasons to want a cut */
    uint64_t stops;    /* ranks that want the run to stop */
    /* The protocol's own. */
    double least[ES_TALLY_FIGURES];
    double sum[ES_TALLY_FIGURES];
} es_tally;

typedef struct es_round {
    es_transport *transport;
    es_tree tree;
    bool pair;     /* there are two ranks, which swap their reports */
    bool joined;   /* and the result has not been taken */
    bool reported; /* the whole subtree has joined, and there is no result yet */
    bool answered;
    uint32_t epoch;     /* that this round closes */
    uint32_t unheard;   /* reports that are still to come */
    int64_t in_transit; /* by the subtree's count, less what has been passed up */
    es_tally gathered, result;
} es_round;

es_tally es_tally_empty(void);

void es_round_init(es_round *round, es_transport *transport);
void es_round_clear(es_round *round);

/* Before the first round, and alike on every rank. */
void es_round_set_fanout(es_round *round, uint32_t fanout);

/* The ranks next to this one in the tree, and then UINT32_MAX. */
uint32_t es_round_neighbour(const es_round *round, uint32_t index);

/* It adds what this rank has sent to its tally. */
void es_round_join(es_round *round, es_tally *own);

/* Takes any packet whose tag is ES_EPOCHS or more. */
void es_round_receive(es_round *round, const es_packet *packet);

/* Call it after packets of any kind have been received. */
void es_round_advance(es_round *round);

/* Returns the result once, when the round is complete; otherwise NULL. */
const es_tally *es_round_result(es_round *round);

#endif
