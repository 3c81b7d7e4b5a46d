/* Sending: checks an event, gives it its place in the order, and puts it in the outbox. */
#include "engine/handler/handler.h"
#include "engine/model/setup.h"

enum {
    /* So long a chain of events at one time, ending in a delay that is lost, will never get on. */
    STANDSTILL_DEPTH = 4096,
    FEW_LINKS = 8
};

/* An LP with many links often sends on each in turn, so the search starts where the last ended. */
ES_INLINE const es_link *find_link(es_lp *lp, uint64_t target)
{
    const es_link_span span = lp->lps->spans[lp->record->index];
    if (span.count == 0)
        return NULL;
    const es_link *link = lp->links + span.first;
    if (span.count > FEW_LINKS && lp->last_link - span.first < span.count - 1) {
        lp->last_link += lp->links[lp->last_link].to < target;
        if (lp->links[lp->last_link].to == target)
            return &lp->links[lp->last_link];
    }
    for (uint32_t count = span.count; count > 1; count -= count / 2)
        link = link[count / 2].to <= target ? link + count / 2 : link;
    if (span.count > FEW_LINKS)
        lp->last_link = (uint32_t)(link - lp->links);
    return link->to == target ? link : NULL;
}

static inline bool is_on_edge(const es_lp *lp)
{
    const double period = lp->setup->period;
    return period == 0 || floor(lp->now / period) * period == lp->now;
}

/* The quick check for a model with links or a clock. */
ES_INLINE bool route_is_plain(es_lp *lp, uint64_t target, double delay)
{
    const es_link *const link = lp->links ? find_link(lp, target) : NULL;
    return (lp->links ? link && delay >= link->lookahead : delay >= lp->setup->lookahead) &&
           is_on_edge(lp);
}

/* Arrival times are compared, not delays: the protocols add the lookahead to a time just so, and a
 * delay that differs from it only by rounding is as good. */
static bool check_route(es_lp *lp, uint64_t target, double delay)
{
    const es_setup *const setup = lp->setup;
    const es_link *const link = setup->linked ? find_link(lp, target) : NULL;
    const double lookahead = link ? link->lookahead : setup->lookahead;
    if (setup->linked && !link)
        es_fail(lp, "it sent to LP %" G_GUINT64_FORMAT ", to which it has no link", target);
    else if (lp->now + delay < lp->now + lookahead)
        es_fail(lp,
                "it sent to LP %" G_GUINT64_FORMAT
                " with a delay of %.15g, below the lookahead of %.15g",
                target, delay, lookahead);
    else if (!is_on_edge(lp))
        es_fail(lp, "it sent to LP %" G_GUINT64_FORMAT " between rising edges of its clock of %g",
                target, setup->period);
    return !lp->error;
}

/* Every check, for the sends that the quick one does not pass. */
static bool admit(es_lp *lp, uint64_t target, double delay, const void *payload, size_t size)
{
    if (!es_lp_require_forward(lp, "es_send"))
        return false;
    if (target >= lp->lp_count)
        es_fail(lp,
                "it sent to LP %" G_GUINT64_FORMAT
                ", which does not exist: the last is %" G_GUINT64_FORMAT,
                target, lp->lp_count - 1);
    else if (isnan(delay))
        es_fail(lp, "it sent an event with a delay that is not a number (NaN)");
    else if (delay < 0)
        es_fail(lp, "it sent an event with a negative delay of %.15g", delay);
    else if (isinf(lp->now + delay))
        es_fail(lp, "it sent an event with an infinite arrival time");
    else if (size > ES_MAX_PAYLOAD)
        es_fail(lp, "it sent a payload of %zu bytes; the most is %d", size, ES_MAX_PAYLOAD);
    else if (size > 0 && !payload)
        es_fail(lp, "it sent a payload of %zu bytes from a NULL pointer", size);
    else if (lp->stamp->depth >= STANDSTILL_DEPTH && delay > 0 && lp->now + delay == lp->now)
        es_fail(lp,
                "time stands still: a delay of %g is lost in rounding, as times this large are "
                "%g apart; start nearer to 0, or use longer delays or a shorter run",
                delay, nextafter(lp->now, INFINITY) - lp->now);
    else if (lp->stamp->depth == UINT32_MAX && lp->now + delay == lp->now)
        es_fail(lp, "a chain of 2^32 zero-delay events keeps time from advancing");
    else
        return (target == lp->record->id || check_route(lp, target, delay)) &&
               es_lp_make_room(lp, size);
    return false;
}

ES_INLINE void *pool_payload(es_lp *lp, const void *payload, size_t size)
{
    if (payload == lp->arrived.block && size == lp->arrived.size)
        return g_steal_pointer(&lp->arrived.block);
    return memcpy(es_memory_take(lp->account, size), payload, size);
}

/* The word whose bytes are these 1 to 8, and then zeros. For so few, a call would dominate. */
ES_INLINE uint64_t padded_word(const uint8_t *bytes, size_t size)
{
    uint64_t word = 0;
    if (size >= sizeof(uint32_t)) {
        uint32_t ends[2];
        memcpy(&ends[0], bytes, sizeof *ends);
        memcpy(&ends[1], bytes + size - sizeof *ends, sizeof *ends);
        word = GUINT32_FROM_LE(ends[0]) | (uint64_t)GUINT32_FROM_LE(ends[1]) << 8 * (size - 4);
    } else {
        for (size_t i = 0; i < size; i++)
            word |= (uint64_t)bytes[i] << 8 * i;
    }
    return GUINT64_TO_LE(word);
}

/* The outbox always has ES_INLINE_PAYLOAD bytes to spare, so a reader may copy that many. */
ES_INLINE void put(es_lp *lp, uint64_t target, double time, uint32_t depth, uint64_t key,
                   const void *payload, size_t size)
{
    es_message *const message = (es_message *)(void *)(lp->outbox.bytes + lp->outbox.used);
    message->stamp = (es_stamp){.time = time,
                                .key = key,
                                .sender = lp->record->id,
                                .seq = lp->record->cursor.sends++,
                                .depth = depth,
                                .tag = lp->tag};
    message->control = 0;
    message->size = (uint32_t)size;
    message->target = target;
    if (size > lp->most_in_outbox && !es_memory_exceeded(lp->account)) {
        message->control = ES_EFFECT_POOLED_SEND;
        message->size = sizeof(es_pooled_payload);
        lp->outbox.used += sizeof *message + sizeof(es_pooled_payload);
        lp->outbox.bypassed += es_padded(size) - sizeof(es_pooled_payload);
        es_pooled_payload *const pooled = (es_pooled_payload *)(void *)message->payload;
        pooled->size = size;
        pooled->block = pool_payload(lp, payload, size);
        return;
    }
    lp->outbox.used += sizeof *message + es_padded(size);
    if (size - 1 < sizeof(uint64_t)) {
        const uint64_t word = padded_word(payload, size);
        memcpy(message->payload, &word, sizeof word);
    } else if (size > 0) {
        memset(message->payload + es_padded(size) - 8, 0, 8);
        memcpy(message->payload, payload, size);
    }
}

void es_lp_note_rounding(es_lp *lp, double delay)
{
    static const double tolerance = 1e-3;
    if (fabs(lp->now + delay - lp->now - delay) <= tolerance * delay)
        return;
    es_message *const effect = es_lp_add_effect(lp, ES_EFFECT_ROUNDED, 0);
    if (effect)
        effect->stamp.key = es_time_bits(delay);
}

static void put_admitted(es_lp *lp, uint64_t target, double time, double delay, uint64_t key,
                         const void *payload, size_t size)
{
    put(lp, target, time, time > lp->now ? 0 : lp->stamp->depth + 1, key, payload, size);
    if (es_lp_may_round(lp, delay))
        es_lp_note_rounding(lp, delay);
}

static __attribute__((noinline)) void post_checked(es_lp *lp, uint64_t target, double delay,
                                                   uint64_t key, const void *payload, size_t size)
{
    const double time = lp->now + delay;
    if (admit(lp, target, delay, payload, size))
        put_admitted(lp, target, time, delay, key, payload, size);
}

ES_INLINE bool is_plain(const es_lp *lp, uint64_t target, double time, const void *payload,
                        size_t size)
{
    return es_lp_is_forward(lp) && target < lp->lp_count && time < INFINITY &&
           (size == 0 || (size <= ES_MAX_PAYLOAD && payload)) &&
           es_outbox_has_room(&lp->outbox, size);
}

/* Off the shortest path: over a link, on a clock, with no delay, or wrong. */
static __attribute__((noinline)) void post_routed(es_lp *lp, uint64_t target, double delay,
                                                  uint64_t key, const void *payload, size_t size)
{
    const double time = lp->now + delay;
    const bool at_once = delay == 0 && lp->stamp->depth < UINT32_MAX;
    if (ES_LIKELY((delay > lp->now * ES_SAFE_DELAY || at_once) &&
                  is_plain(lp, target, time, payload, size) &&
                  (target == lp->record->id || route_is_plain(lp, target, delay))))
        put(lp, target, time, at_once ? lp->stamp->depth + 1 : 0, key, payload, size);
    else
        post_checked(lp, target, delay, key, payload, size);
}

ES_INLINE void post(es_lp *lp, uint64_t target, double delay, uint64_t key, const void *payload,
                    size_t size)
{
    const double time = lp->now + delay;
    if (ES_LIKELY((delay >= lp->plain_delay || target == lp->record->id) &&
                  delay > lp->now * ES_SAFE_DELAY && is_plain(lp, target, time, payload, size)))
        put(lp, target, time, 0, key, payload, size);
    else
        post_routed(lp, target, delay, key, payload, size);
}

void es_send_keyed(es_lp *lp, uint64_t target, double delay, uint64_t key, const void *payload,
                   size_t size)
{
    post(lp, target, delay, key, payload, size);
}

void es_send(es_lp *lp, uint64_t target, double delay, const void *payload, size_t size)
{
    const uint64_t stream = es_hash_word(lp->key_seed, lp->record->id);
    const uint64_t key = es_hash_word(es_hash_word(stream, lp->record->cursor.sends), 0);
    post(lp, target, delay, key, payload, size);
}

/* Events of one pair that arrive together share their key, and so run in the order of sending. */
void es_send_in_order(es_lp *lp, uint64_t target, double delay, double *latest, const void *payload,
                      size_t size)
{
    if (!admit(lp, target, delay, payload, size))
        return;
    if (latest && !isfinite(*latest)) {
        es_fail(lp, "es_send_in_order found %g as the latest arrival time", *latest);
        return;
    }
    const double time = latest ? MAX(*latest, lp->now + delay) : lp->now + delay;
    if (latest)
        *latest = time;
    const uint64_t pair = es_hash_word(es_hash_word(lp->key_seed, lp->record->id), target);
    const uint64_t key = es_hash_finish(es_hash_word(pair, es_time_bits(time)));
    put_admitted(lp, target, time, delay, key, payload, size);
}

/* A timer is a plain event. Its number is that of its send, from 1. */
uint64_t es_set_timer(es_lp *lp, double delay, const void *payload, size_t size)
{
    const uint64_t timer = lp->record->cursor.sends + 1;
    es_send(lp, lp->record->id, delay, payload, size);
    return timer;
}

void es_cancel_timer(es_lp *lp, uint64_t timer)
{
    if (!es_lp_require_forward(lp, "es_cancel_timer") || timer == 0)
        return;
    if (timer > lp->record->cursor.sends) {
        es_fail(lp, "it cancelled timer %" G_GUINT64_FORMAT ", which it has not set", timer);
        return;
    }
    es_message *const effect = es_lp_add_effect(lp, ES_EFFECT_CANCEL, 0);
    if (effect)
        effect->stamp.key = timer - 1;
}
