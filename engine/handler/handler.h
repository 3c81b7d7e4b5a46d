/* Calling a model's handlers. An es_lp is one thread's context for doing so. A handler's sends
 * collect in its outbox and its error in `error`: what becomes of them is the protocol's affair. */
#ifndef ES_HANDLER_H
#define ES_HANDLER_H

#include "engine/hash.h"
#include "engine/host/thread.h"
#include "engine/lp/lps.h"

typedef struct es_results es_results;

typedef struct es_outbox {
    uint8_t *bytes; /* messages, end to end */
    size_t used, capacity;
} es_outbox;

enum {
    ES_PRIMED_BLOCKS = 256
};

/* A block of an LP's random stream, worked out ahead of need. It can never be out of date. */
typedef struct es_primed_block {
    const es_lp_record *record;
    uint64_t counter;
    uint64_t first, second;
} es_primed_block;

struct es_lp {
    es_lp_record *record;
    double now;
    uint32_t depth;
    uint32_t tag;   /* given to the events that it sends */
    bool forward;   /* in `init` or `event`: it may draw, send and allocate */
    bool has_spare; /* each block of the generator yields two draws */
    uint64_t spare;
    es_outbox outbox;
    char *error; /* the first since the protocol last took it */

    uint64_t seed, key_seed;
    const void *params;
    uint64_t lp_count;
    double plain_delay; /* the lookahead; infinite if links or a clock must be checked too */
    const es_setup *setup;
    es_lps *lps;
    es_thread *thread;
    uint64_t memory_limit;
    es_memory *account;                       /* on the thread that owns it; otherwise NULL */
    es_results *results;                      /* in `finish` only */
    bool draws;                               /* the model has used the generator */
    es_primed_block primed[ES_PRIMED_BLOCKS]; /* by the LP's index */
};

void es_lp_init(es_lp *lp, es_lps *lps, es_thread *thread, uint64_t seed, uint64_t memory_limit);
void es_lp_clear(es_lp *lp);

/* Points the context at an LP, for any handler but `event`. */
static inline void es_lp_attach(es_lp *lp, es_lp_record *record, double now, bool forward)
{
    lp->record = record;
    lp->now = now;
    lp->depth = 0;
    lp->forward = forward;
    lp->has_spare = false;
}

static inline es_event es_event_view(const es_stamp *stamp, const void *payload, uint32_t size,
                                     void *undo)
{
    return (es_event){.time = stamp->time,
                      .sender = stamp->sender,
                      .payload = payload,
                      .size = size,
                      .undo = undo};
}

/* Runs an event forward, into an emptied outbox, and adds it to the LP's digest. */
static inline void es_lp_run(es_lp *lp, es_lp_record *record, const es_stamp *stamp,
                             const es_event *event)
{
    const es_lp_type *const type = es_lps_type(lp->lps, record);
    es_lp_attach(lp, record, stamp->time, true);
    lp->depth = stamp->depth;
    lp->outbox.used = 0;
    if (ES_UNLIKELY(type->undo_size))
        memset(event->undo, 0, type->undo_size);

    uint64_t digest = es_hash_word(record->cursor.digest, es_time_bits(stamp->time));
    digest = es_hash_word(digest, stamp->sender * ES_HASH_ODD + stamp->seq);
    record->cursor.digest =
        event->size ? es_hash_bytes(digest, event->payload, event->size) : digest;
    type->event(lp, record->state, event);
}

/* Works out the next block of each of these LPs' streams. */
void es_random_prime(es_lp *lp, const es_lp_record *const *records, size_t count);

/* Fails the handler, naming `function`, unless it is `init` or `event`. */
bool es_lp_require_forward(es_lp *lp, const char *function);

#endif
