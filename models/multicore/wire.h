/* What the parts of the chip send to one another, and when.
 *
 * A signal takes one tick over any link. A part acts only in its own `tick` events, which sort
 * before the signals of the same time, so what arrives at t has no effect before t + 1. A part
 * schedules a tick only for a time at which it can act: an idle or stalled one has no events.
 *
 * The digest covers every byte of a state or a signal, so no struct has implicit padding. Under
 * Time Warp a part may see signals that contradict its state: it must fail, and stay in bounds. */
#ifndef ES_MULTICORE_WIRE_H
#define ES_MULTICORE_WIRE_H

#include <math.h>

#include "models/multicore/chip.h"

/* Virtual networks, which share no buffer. A request may wait for room for a command, and a command
 * for room for a reply, but a reply is always taken: so the protocol cannot deadlock. Within one,
 * messages between two nodes keep their order, and the protocol relies on that. */
typedef enum es_mc_net {
    ES_MC_REQUESTS, /* from an L1 to a slice */
    ES_MC_COMMANDS, /* from a slice to an L1 or to memory */
    ES_MC_REPLIES,  /* from an L1 or from memory to a slice */
    ES_MC_NETS
} es_mc_net;

typedef enum es_mc_kind {
    ES_MC_NOTHING,
    /* Requests. */
    ES_MC_GET_SHARED,
    ES_MC_GET_MODIFIED,
    ES_MC_UPGRADE, /* the same, from an L1 that has a shared copy */
    ES_MC_WRITEBACK,
    /* Commands. */
    ES_MC_GRANT_SHARED,
    ES_MC_GRANT_EXCLUSIVE,
    ES_MC_GRANT_UPGRADE,
    ES_MC_WRITEBACK_DONE,
    ES_MC_INVALIDATE,
    ES_MC_DOWNGRADE,
    ES_MC_MEMORY_READ,
    ES_MC_MEMORY_WRITE,
    /* Replies. */
    ES_MC_ACK,
    ES_MC_DIRTY_DATA,
    ES_MC_MEMORY_DATA
} es_mc_kind;

enum {
    ES_MC_DATA_FLITS = 5,    /* a head, and a line in four flits of 16 bytes */
    ES_MC_PACKET_SLOTS = 4,  /* in each buffer of whole messages */
    ES_MC_MEMORY_SLOTS = 32, /* except the memory controller's */
    ES_MC_FLIT_SLOTS = 4,    /* in each virtual channel */
    ES_MC_LANES = 2,         /* virtual channels of one port and net: see router.c */
    ES_MC_PORT_CHANNELS = ES_MC_NETS * ES_MC_LANES
};

typedef struct es_mc_message {
    uint32_t line;
    uint16_t kind;          /* es_mc_kind */
    uint8_t source, target; /* nodes */
} es_mc_message;

typedef enum es_mc_signal_type {
    ES_MC_PACKET, /* between an interface and its terminals: the caches and memory */
    ES_MC_PACKET_CREDIT,
    ES_MC_FLIT, /* between a router and its neighbours */
    ES_MC_FLIT_CREDIT
} es_mc_signal_type;

typedef struct es_mc_signal {
    es_mc_message message; /* zero in a credit */
    uint16_t type;         /* es_mc_signal_type */
    uint16_t channel;      /* the receiver's: a net for packets, a virtual channel for flits */
} es_mc_signal;

/* A queue is an array of these, filled from the front. */
typedef struct es_mc_slot {
    es_mc_message message;
    double due; /* it cannot leave earlier */
} es_mc_slot;

static inline es_mc_net es_mc_net_of(es_mc_message message)
{
    if (message.kind < ES_MC_GRANT_SHARED)
        return ES_MC_REQUESTS;
    return message.kind < ES_MC_ACK ? ES_MC_COMMANDS : ES_MC_REPLIES;
}

static inline uint32_t es_mc_flits(es_mc_message message)
{
    const uint32_t with_data = 1U << ES_MC_WRITEBACK | 1U << ES_MC_GRANT_SHARED |
                               1U << ES_MC_GRANT_EXCLUSIVE | 1U << ES_MC_MEMORY_WRITE |
                               1U << ES_MC_DIRTY_DATA | 1U << ES_MC_MEMORY_DATA;
    return with_data >> message.kind & 1 ? ES_MC_DATA_FLITS : 1;
}

static inline es_mc_message es_mc_compose(es_mc_kind kind, uint32_t line, uint32_t source,
                                          uint32_t target)
{
    return (es_mc_message){
        .line = line, .kind = (uint16_t)kind, .source = (uint8_t)source, .target = (uint8_t)target};
}

static inline double es_mc_earlier(double a, double b)
{
    return a < b ? a : b;
}

static inline double es_mc_later(double a, double b)
{
    return a > b ? a : b;
}

/* When a part can do what is due at `due`, if no signal comes before `input`. The credit that a
 * stalled part waits for is a signal. With an infinite `input` this tells when to wake, and with
 * another it is a forecast: so the two cannot disagree. */
static inline double es_mc_when(double due, bool stalled, double input)
{
    return stalled ? es_mc_later(due, input + 1) : due;
}

static inline double es_mc_head_due(const es_mc_slot *queue)
{
    return queue->message.kind == ES_MC_NOTHING ? INFINITY : queue->due;
}

/* Fails the LP if the queue is full, which the sender's credits should rule out. */
void es_mc_push(es_lp *lp, es_mc_slot *queue, uint32_t slots, es_mc_message message, double due);
es_mc_message es_mc_pop(es_mc_slot *queue, uint32_t slots);

void es_mc_send(es_lp *lp, uint64_t target, es_mc_signal_type type, uint32_t channel,
                es_mc_message message);

/* From a terminal to the interface of its node. The first spends a credit. The second takes the
 * head of an inbox, and returns the credit for its slot. */
void es_mc_post(es_lp *lp, es_mc_message message, uint8_t *credits);
es_mc_message es_mc_take(es_lp *lp, es_mc_slot *inbox, uint32_t slots);

/* Fails the LP if that makes more credits than the receiver has slots. */
void es_mc_add_credit(es_lp *lp, uint8_t *credits, uint32_t slots);

/* Checks a flit against its virtual channel, which holds `held` flits of `packet` and has passed on
 * `gone`. A head flit becomes the packet. Fails the LP, and returns false, if it does not fit. */
bool es_mc_admit_flit(es_lp *lp, es_mc_message flit, es_mc_message *packet, uint32_t held,
                      uint32_t gone);

/* Makes sure of a tick at `time`, or at the next tick if that is later. `alarm` is the time of the
 * tick that the part waits for, or infinite. */
void es_mc_wake(es_lp *lp, double *alarm, double time);

/* Whether an event is that tick, rather than a signal or a tick that an earlier one replaced. */
static inline bool es_mc_rings(double *alarm, const es_event *event)
{
    const bool rings = event->size == 0 && event->time == *alarm;
    if (rings)
        *alarm = INFINITY;
    return rings;
}

#endif
