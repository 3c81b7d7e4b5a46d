/* CMB's channels: a clock for each rank that can send here, and a promise to each that can be sent
 * to. A null message carries a promise that no later event on its channel will be earlier.
 *
 * Without links, every rank makes the same promise to every other. Where events are relayed, those
 * promises are combined on their way (engine/net/minimum.h), and one peer stands for all ranks. */
#ifndef ES_CMB_CHANNELS_H
#define ES_CMB_CHANNELS_H

#include "engine/pe/protocol.h"

typedef struct es_peer {
    uint32_t rank;
    /* From it. The lookahead is infinite if there is no channel that way. */
    double lookahead_in;
    double clock;
    double forecast; /* it sends nothing earlier than this, unless an event of ours makes it */
    uint64_t nulls_heard;
    /* To it. */
    double lookahead_out;
    double promised;
    uint64_t nulls_sent;
    GArray *unseen; /* what we sent that its forecast may not allow for; NULL without forecasts */
} es_peer;

/* A link that comes from another rank. */
typedef struct es_link_in {
    uint64_t to;
    double lookahead;
    uint32_t rank;
} es_link_in;

typedef struct es_channels {
    es_pe *pe;
    es_peer *peers;
    uint32_t count;
    uint32_t *index_of;    /* by rank */
    uint32_t width;        /* about how many nulls it takes to make a promise to all */
    uint32_t most_senders; /* that any rank has */
    GArray *links_in;      /* es_link_in; without forecasts, only the shortest from each rank */
    bool combined;         /* the one peer is all ranks */
    es_minimum promises;
    double least_clock;
    bool clocks_moved, forecasts;
    uint64_t called_round; /* the latest that another rank is waiting for */
    uint64_t calls_heard;
    uint32_t caller; /* who passed that on */
} es_channels;

/* Collective. Also becomes the simulation's listener. */
void es_channels_init(es_channels *channels, es_pe *pe, bool forecasts);
void es_channels_clear(es_channels *channels);

void es_channels_raise_clock(es_channels *channels, es_peer *peer, double clock);

/* Call it after each poll: takes and passes on the promises that are combined. */
void es_channels_pass_on(es_channels *channels);

/* No event that is earlier than this can still arrive. */
double es_channels_least_clock(es_channels *channels);

/* Whether the peer would learn anything from this promise. */
bool es_channels_is_news(const es_channels *channels, const es_peer *peer, double promise);

void es_channels_send_null(es_channels *channels, es_peer *peer, double promise, double forecast);

/* The time of the earliest event that we sent to the peer and it had not had at its last null. */
double es_channels_earliest_unseen(const es_channels *channels, const es_peer *peer);

/* Has the other ranks join the round that this one is about to. The call spreads along the round's
 * tree, as each rank that is called calls in turn. */
void es_channels_call_round(const es_channels *channels);
bool es_channels_round_is_called(const es_channels *channels);

/* Collective. Adds the count of nulls on each channel. */
void es_channels_report(const es_channels *channels, const es_totals *totals, json_t *details);

#endif
