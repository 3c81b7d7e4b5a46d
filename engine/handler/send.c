/* es_send: checks an event, gives it its place in the order, and puts it in the outbox. */
#include "engine/handler/handler.h"
#include "engine/model/setup.h"

/* A logged outbox's size must fit in 32 bits. */
static const size_t most_outbox = (size_t)1 << 30;

static const es_link *find_link(const es_lp *lp, uint64_t target)
{
    const GArray *const links = lp->setup->links;
    guint low = lp->lps->first_link[lp->record->index];
    const uint64_t next = (uint64_t)lp->record->index + 1;
    guint high = next < lp->lps->mapping.count ? lp->lps->first_link[next] : links->len;
    while (low < high) {
        const guint middle = low + (high - low) / 2;
        const es_link *const link = &g_array_index(links, es_link, middle);
        if (link->from == lp->record->id && link->to == target)
            return link;
        if (link->from == lp->record->id && link->to < target)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

/* Arrival times are compared, not delays: the protocols add the lookahead to a time just so, and a
 * delay that differs from it only by rounding is as good. */
static bool check_route(es_lp *lp, uint64_t target, double delay)
{
    const es_setup *const setup = lp->setup;
    const es_link *const link = setup->links->len > 0 ? find_link(lp, target) : NULL;
    const double lookahead = link ? link->lookahead : setup->lookahead;
    if (setup->links->len > 0 && !link)
        es_fail(lp, "it sent to LP %" G_GUINT64_FORMAT ", to which it has no link", target);
    else if (lp->now + delay < lp->now + lookahead)
        es_fail(lp,
                "it sent to LP %" G_GUINT64_FORMAT
                " with a delay of %.15g, below the lookahead of %.15g",
                target, delay, lookahead);
    else if (setup->period > 0 && floor(lp->now / setup->period) * setup->period != lp->now)
        es_fail(lp, "it sent to LP %" G_GUINT64_FORMAT " between rising edges of its clock of %g",
                target, setup->period);
    return !lp->error;
}

static bool make_room(es_lp *lp, size_t size)
{
    es_outbox *const outbox = &lp->outbox;
    const size_t needed = outbox->used + sizeof(es_message) + size + ES_INLINE_PAYLOAD;
    if (needed <= outbox->capacity)
        return true;
    if (needed > MIN(most_outbox, lp->memory_limit)) {
        es_fail(lp, "the events that it sent at once exceed run.memory, or 1GB");
        return false;
    }
    outbox->capacity = 2 * needed;
    outbox->bytes = g_realloc(outbox->bytes, outbox->capacity);
    return true;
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
    else if (lp->depth == UINT32_MAX && lp->now + delay == lp->now)
        es_fail(lp, "a chain of 2^32 zero-delay events keeps time from advancing");
    else
        return (target == lp->record->id || check_route(lp, target, delay)) && make_room(lp, size);
    return false;
}

/* The outbox always has ES_INLINE_PAYLOAD bytes to spare, so a reader may copy that many. */
ES_INLINE void put(es_lp *lp, uint64_t target, double time, uint32_t depth, uint64_t key,
                   const void *payload, size_t size)
{
    es_message *const message = (es_message *)(void *)(lp->outbox.bytes + lp->outbox.used);
    lp->outbox.used += sizeof *message + es_padded(size);
    message->stamp = (es_stamp){.time = time,
                                .key = key,
                                .sender = lp->record->id,
                                .seq = lp->record->cursor.sends++,
                                .depth = depth,
                                .tag = lp->tag};
    message->control = 0;
    message->size = (uint32_t)size;
    message->target = target;
    if (size > 0) {
        memset(message->payload + es_padded(size) - 8, 0, 8);
        memcpy(message->payload, payload, size);
    }
}

static __attribute__((noinline)) void post_checked(es_lp *lp, uint64_t target, double delay,
                                                   uint64_t key, const void *payload, size_t size)
{
    const double time = lp->now + delay;
    if (admit(lp, target, delay, payload, size))
        put(lp, target, time, time > lp->now ? 0 : lp->depth + 1, key, payload, size);
}

ES_INLINE void post(es_lp *lp, uint64_t target, double delay, uint64_t key, const void *payload,
                    size_t size)
{
    const double time = lp->now + delay;
    const es_outbox *const outbox = &lp->outbox;
    const bool plain =
        lp->forward && target < lp->lp_count && time > lp->now && time < INFINITY &&
        (delay >= lp->plain_delay || target == lp->record->id) &&
        (size == 0 || (size <= ES_MAX_PAYLOAD && payload)) &&
        outbox->used + sizeof(es_message) + size + ES_INLINE_PAYLOAD <= outbox->capacity;
    if (ES_LIKELY(plain))
        put(lp, target, time, 0, key, payload, size);
    else
        post_checked(lp, target, delay, key, payload, size);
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
