/* Calling a model's handlers. An es_lp is one thread's context for doing so. A handler's sends and
 * effects collect in its outbox, and its error in `error`. The protocol decides what becomes of
 * them. */
#ifndef ES_HANDLER_H
#define ES_HANDLER_H

#include "engine/hash.h"
#include "engine/host/thread.h"
#include "engine/lp/lps.h"
#include "engine/model/links.h"
#include "engine/results/results.h"

/* The last two may send, draw and allocate, and the last four may record. */
typedef enum es_handler {
    ES_IN_ENGINE,
    ES_IN_REVERSE,
    ES_IN_FORECAST,
    ES_IN_HASH,
    ES_IN_COMMIT,
    ES_IN_FINISH,
    ES_IN_INIT,
    ES_IN_EVENT
} es_handler;

/* What a handler does beside sending. Each such effect lies in the outbox as a message with this as
 * its `control`, so it is logged, undone and committed with its event. The message's stamp has the
 * time, the LP's id as `sender`, and the LP's index as `seq`. */
typedef enum es_effect_kind {
    ES_EFFECT_RECORD = 1, /* `target` is the result, `key` the value, and any payload the count */
    ES_EFFECT_ROW,        /* `target` is the table, and the payload the line */
    ES_EFFECT_CANCEL,     /* `key` is the `seq` of the timer */
    ES_EFFECT_STOP,
    ES_EFFECT_POOLED_SEND, /* a send after all, whose payload is an es_pooled_payload */
    ES_EFFECT_ROUNDED      /* `key` is a delay that rounding has distorted */
} es_effect_kind;

/* A long payload that is in the pool already, so that queueing its event copies nothing. */
typedef struct es_pooled_payload {
    void *block;
    uint64_t size;
} es_pooled_payload;

typedef struct es_outbox {
    uint8_t *bytes; /* messages, end to end */
    size_t used, capacity;
    /* What went straight to the pool or the results. It counts as used, so that the limit on one
     * handler's output is the same under every protocol. */
    size_t bypassed;
} es_outbox;

static inline bool es_outbox_has_room(const es_outbox *outbox, size_t size)
{
    return outbox->used + outbox->bypassed + sizeof(es_message) + size + ES_INLINE_PAYLOAD <=
           outbox->capacity;
}

static inline void es_outbox_empty(es_outbox *outbox)
{
    outbox->used = outbox->bypassed = 0;
}

enum {
    ES_PRIMED_BLOCKS = 256,
    ES_WARM_GROUP = 16, /* events that are readied together */
    ES_NAME_HINTS = 64
};

/* A block of an LP's random stream, worked out ahead of need. It can never be out of date. */
typedef struct es_primed_block {
    const es_lp_record *record;
    uint64_t counter;
    uint64_t first, second;
} es_primed_block;

/* An LP's digest after a long payload, worked out ahead of need. It holds for the event that has
 * this tag and gives this digest before its payload, so it too can never be out of date. */
typedef struct es_primed_digest {
    uint64_t before, after;
    uint32_t tag;
} es_primed_digest;

struct es_lp {
    es_lp_record *record;
    double now;
    const es_stamp *stamp; /* of the event that runs or commits; otherwise zeroed */
    uint32_t tag;          /* given to the events that it sends */
    es_handler handler;
    bool has_spare; /* each block of the generator yields two draws */
    uint64_t spare;
    es_outbox outbox;
    es_results *results; /* that events which commit at once record straight into; or NULL */
    /* Longer payloads go straight into the pool, so this is SIZE_MAX unless every send is sure to
     * be routed. An event that passes its own on even hands over its block, and clears `arrived`.
     */
    size_t most_in_outbox;
    es_pooled_payload arrived;
    char *error; /* the first since the protocol last took it */

    uint64_t seed, key_seed;
    const void *params;
    uint64_t lp_count;
    size_t most_unhashed; /* the digest leaves out payloads of up to this size */
    double plain_delay;   /* the lookahead; infinite if links or a clock must be checked too */
    const es_link *links; /* NULL if the model has none */
    uint32_t last_link;   /* a hint */
    const es_setup *setup;
    es_lps *lps;
    es_thread *thread;
    uint64_t memory_limit;
    es_memory *account;            /* on the thread that owns it; otherwise NULL */
    uint16_t hints[ES_NAME_HINTS]; /* by the address of a name: the result that it last meant */
    bool draws;                    /* the model has used the generator */
    es_primed_block primed[ES_PRIMED_BLOCKS]; /* by the LP's index */
    es_primed_digest digests[ES_WARM_GROUP];
};

void es_lp_init(es_lp *lp, es_lps *lps, es_thread *thread, uint64_t seed, uint64_t memory_limit);
void es_lp_clear(es_lp *lp);

/* Points the context at an LP, for a handler that is about to run. */
static inline void es_lp_attach(es_lp *lp, es_lp_record *record, double now, es_handler handler)
{
    static const es_stamp none = {0};
    lp->record = record;
    lp->now = now;
    lp->stamp = &none;
    lp->handler = handler;
    lp->has_spare = false;
}

/* Follows each handler, so that a crash is not blamed on it. */
static inline void es_lp_detach(es_lp *lp)
{
    lp->handler = ES_IN_ENGINE;
}

static inline bool es_lp_is_forward(const es_lp *lp)
{
    return lp->handler >= ES_IN_INIT;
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

ES_INLINE uint64_t es_digest_before_payload(const es_lp_record *record, const es_stamp *stamp)
{
    const uint64_t digest = es_hash_word(record->cursor.digest, es_time_bits(stamp->time));
    return es_hash_word(digest, stamp->sender * ES_HASH_ODD + stamp->seq);
}

ES_INLINE uint64_t es_digest_after(const es_lp *lp, const es_lp_record *record,
                                   const es_stamp *stamp, const es_event *event)
{
    const uint64_t before = es_digest_before_payload(record, stamp);
    if (event->size <= lp->most_unhashed)
        return before;
    const es_primed_digest *const primed = &lp->digests[record->primed];
    if (event->size > ES_INLINE_PAYLOAD && primed->before == before && primed->tag == stamp->tag)
        return primed->after;
    return es_hash_bytes(before, event->payload, event->size);
}

/* Runs an event forward, into an emptied outbox, and adds it to the LP's digest. */
static inline void es_lp_run(es_lp *lp, es_lp_record *record, const es_stamp *stamp,
                             const es_event *event)
{
    const es_lp_type *const type = es_lps_type(lp->lps, record);
    es_lp_attach(lp, record, stamp->time, ES_IN_EVENT);
    lp->stamp = stamp;
    es_outbox_empty(&lp->outbox);
    if (ES_UNLIKELY(type->undo_size))
        memset(event->undo, 0, type->undo_size);

    record->cursor.digest = es_digest_after(lp, record, stamp, event);
    type->event(lp, record->state, event);
    es_lp_detach(lp);
}

/* Frees the block of the payload that has just been handled, unless the handler took it. */
static inline void es_lp_free_arrived(es_lp *lp)
{
    if (ES_UNLIKELY(lp->arrived.block))
        es_memory_give(lp->account, g_steal_pointer(&lp->arrived.block), lp->arrived.size);
}

/* Works out the next block of each of these LPs' streams. */
void es_random_prime(es_lp *lp, const es_lp_record *const *records, size_t count);

/* Returns false, having failed the handler, if the outbox cannot take a message of that size. */
bool es_lp_make_room(es_lp *lp, size_t size);

/* Appends an effect to the outbox, and returns it for the caller to fill in; or NULL, likewise. */
static inline es_message *es_lp_add_effect(es_lp *lp, es_effect_kind kind, size_t size)
{
    es_outbox *const outbox = &lp->outbox;
    const size_t length = sizeof(es_message) + es_padded(size);
    if (ES_UNLIKELY(!es_outbox_has_room(outbox, es_padded(size))) &&
        !es_lp_make_room(lp, es_padded(size)))
        return NULL;
    es_message *const effect = (es_message *)(void *)(outbox->bytes + outbox->used);
    outbox->used += length;
    *effect = (es_message){.stamp = {.time = lp->now,
                                     .sender = lp->record->id,
                                     .seq = lp->record->index,
                                     .depth = lp->handler == ES_IN_FINISH},
                           .control = kind,
                           .size = (uint32_t)size};
    return effect;
}

/* For a model interface that checks and stamps its own sends. `block` is NULL, or else a block of
 * the pool that holds a long payload and becomes the engine's; it must be over `most_in_outbox`.
 * Returns where the payload must be written, padded; or NULL if there is no need, or no room. */
ES_INLINE void *es_lp_add_send(es_lp *lp, es_stamp stamp, uint64_t target, size_t size, void *block)
{
    es_outbox *const outbox = &lp->outbox;
    if (ES_UNLIKELY(!es_outbox_has_room(outbox, size)) && !es_lp_make_room(lp, size))
        return NULL;
    es_message *const message = (es_message *)(void *)(outbox->bytes + outbox->used);
    message->stamp = stamp;
    message->stamp.tag = lp->tag;
    message->target = target;
    message->control = block ? ES_EFFECT_POOLED_SEND : 0;
    message->size = (uint32_t)(block ? sizeof(es_pooled_payload) : size);
    outbox->used += es_message_length(message);
    if (!block)
        return message->payload;
    outbox->bypassed += es_padded(size) - sizeof(es_pooled_payload);
    *(es_pooled_payload *)(void *)message->payload = (es_pooled_payload){block, size};
    return NULL;
}

/* Rounding changes a delay by under a thousandth, unless that is below this share of the time. */
#define ES_SAFE_DELAY 0x1p-42

static inline bool es_lp_may_round(const es_lp *lp, double delay)
{
    return delay < lp->now * ES_SAFE_DELAY && delay > 0;
}

/* Counts the delay for a note to the user, if rounding distorts it. */
void es_lp_note_rounding(es_lp *lp, double delay);

static inline bool es_effect_is_from_finish(const es_message *effect)
{
    return effect->stamp.depth != 0;
}

/* Fails the handler, naming `function`, unless it is `init` or `event`. */
bool es_lp_require_forward(es_lp *lp, const char *function);

#endif
