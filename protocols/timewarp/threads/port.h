/* The port between the controller and one processing thread: lock-free rings, each with a single
 * producer and a single consumer. Neither side ever blocks on the other. */
#ifndef ES_TIMEWARP_THREADS_PORT_H
#define ES_TIMEWARP_THREADS_PORT_H

#include <stdatomic.h>

#include "protocols/timewarp/history.h"

enum {
    ES_PORT_BATCH = 128, /* the most events in a port at once */
    /* Each of them can have a bubble and a squash behind it, and so can one that has just left. */
    ES_RING_SLOTS = 8 * ES_PORT_BATCH,
    ES_CACHE_LINE = 64
};

/* One event's trip through a port. It belongs to the side that holds its record. */
typedef struct es_flight {
    es_stamp stamp;
    es_entry *entry; /* not to be touched once the event is squashed */
    uint32_t tag;    /* for the events that it sends */
    /* Filled by the processing thread. */
    es_outbox outbox;
    char *error;
    bool cancels; /* a timer */
    float cost_s;
} es_flight;

/* Nothing may run on the state that a failure leaves, nor a timer that was posted before it was
 * cancelled. So the processing thread discards the LP's events, until the controller's squash. */
static inline bool es_flight_halts_lp(const es_flight *flight)
{
    return flight->error || flight->cancels;
}

typedef enum es_record_kind {
    ES_RECORD_EVENT,     /* in: run this; out: it has run */
    ES_RECORD_DISCARDED, /* out: the event was squashed */
    ES_RECORD_BUBBLE,    /* once it is back, every event that went before it has been dealt with */
    ES_RECORD_SQUASH     /* in: discard the LP's events up to the counter; out: the echo */
} es_record_kind;

typedef struct es_port_record {
    es_record_kind kind;
    uint32_t lp;      /* its index */
    uint64_t counter; /* rises with each event posted for the LP */
    es_flight *flight;
} es_port_record;

typedef struct es_ring {
    _Alignas(ES_CACHE_LINE) _Atomic uint32_t published;
    _Alignas(ES_CACHE_LINE) _Atomic uint32_t taken;
    _Alignas(ES_CACHE_LINE) uint32_t written; /* the producer's own */
    _Alignas(ES_CACHE_LINE) es_port_record slots[ES_RING_SLOTS];
} es_ring;

typedef struct es_port {
    es_ring urgent; /* to the processing thread: squashes */
    es_ring events; /* to it: events and bubbles */
    es_ring output; /* from it */
} es_port;

/* The consumer sees nothing until es_ring_publish, so a batch costs one transfer of the index. */
static inline void es_ring_put(es_ring *ring, es_port_record record)
{
    /* The slot is free by the port's bound, and this load orders its reuse after its reading. */
    G_GNUC_UNUSED const uint32_t taken = atomic_load_explicit(&ring->taken, memory_order_acquire);
    ES_ASSERT(ring->written - taken < ES_RING_SLOTS);
    ring->slots[ring->written++ % ES_RING_SLOTS] = record;
}

static inline void es_ring_publish(es_ring *ring)
{
    if (atomic_load_explicit(&ring->published, memory_order_relaxed) != ring->written)
        atomic_store_explicit(&ring->published, ring->written, memory_order_release);
}

static inline bool es_ring_take(es_ring *ring, es_port_record *record)
{
    const uint32_t taken = atomic_load_explicit(&ring->taken, memory_order_relaxed);
    if (taken == atomic_load_explicit(&ring->published, memory_order_acquire))
        return false;
    *record = ring->slots[taken % ES_RING_SLOTS];
    atomic_store_explicit(&ring->taken, taken + 1, memory_order_release);
    return true;
}

#endif
