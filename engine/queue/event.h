/* Events as the engine holds them, and the one total order that every protocol respects. */
#ifndef ES_QUEUE_EVENT_H
#define ES_QUEUE_EVENT_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "engine/invariant.h"

#define ES_INLINE static inline __attribute__((always_inline))
#define ES_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define ES_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* An event's place in the order: by time, depth, key, sender, seq, and last by tag.
 *
 * The tag never decides between two committed events. It is odd, and tells apart the copies of one
 * event that an optimistic sender makes across rollbacks. An anti-message has the tag of its event
 * less one, so the two sort side by side, anti-message first. */
typedef struct es_stamp {
    double time; /* never negative, so its bits sort as it does */
    uint64_t key;
    uint64_t sender;
    uint64_t seq;
    uint32_t depth; /* how many zero-delay sends led to it */
    uint32_t tag;
} es_stamp;

typedef enum es_axis {
    ES_AXIS_TIME,
    ES_AXIS_DEPTH,
    ES_AXIS_KEY,
    ES_AXIS_SENDER,
    ES_AXIS_SEQ,
    ES_AXIS_TAG,
    ES_AXES
} es_axis;

enum {
    ES_INLINE_PAYLOAD = 16
};

/* An event that waits on its LP's rank: one cache line, held by value. */
typedef struct es_pending {
    es_stamp stamp;
    uint32_t lp; /* a handle from engine/lp/lps.h */
    uint32_t size;
    union {
        uint8_t bytes[ES_INLINE_PAYLOAD];
        void *pooled; /* if size > ES_INLINE_PAYLOAD */
    } payload;
} es_pending;

/* An event on its way: the same bytes serve in an outbox and in a log. Messages lie
 * end to end, each padded to 8 bytes. */
typedef struct es_message {
    es_stamp stamp;
    uint32_t
        control; /* 0 for an event; or else the kind of an effect, or of a protocol's message */
    uint32_t size;
    uint64_t target;
    uint8_t payload[];
} es_message;

static inline size_t es_padded(size_t size)
{
    return (size + 7) & ~(size_t)7;
}

static inline size_t es_message_length(const es_message *message)
{
    return sizeof *message + es_padded(message->size);
}

static inline const es_message *es_message_at(const uint8_t *bytes, size_t offset)
{
    return (const es_message *)(const void *)(bytes + offset);
}

static inline const void *es_pending_payload(const es_pending *event)
{
    return event->size > ES_INLINE_PAYLOAD ? event->payload.pooled : event->payload.bytes;
}

/* After every event earlier than `time`, and before every other. */
static inline es_stamp es_stamp_at(double time)
{
    return (es_stamp){.time = time};
}

/* After every event. */
static inline es_stamp es_stamp_never(void)
{
    return es_stamp_at(INFINITY);
}

/* Just after `stamp`. */
static inline es_stamp es_stamp_after(es_stamp stamp)
{
    stamp.seq++;
    stamp.tag = 0;
    return stamp;
}

/* Copies a stamp that may have just been written. A wider load than the stores that wrote it would
 * have to wait until they reach the cache, and the volatile reads keep the loads narrow. */
ES_INLINE void es_stamp_copy(es_stamp *to, const volatile es_stamp *from)
{
    to->time = from->time;
    to->key = from->key;
    to->sender = from->sender;
    to->seq = from->seq;
    to->depth = from->depth;
    to->tag = from->tag;
}

static inline bool es_stamp_is_anti(const es_stamp *stamp)
{
    return !(stamp->tag & 1);
}

static inline uint64_t es_time_bits(double time)
{
    uint64_t bits = 0;
    memcpy(&bits, &time, sizeof bits);
    return bits;
}

static inline double es_bits_time(uint64_t bits)
{
    double time = 0;
    memcpy(&time, &bits, sizeof time);
    return time;
}

static inline uint64_t es_stamp_word(const es_stamp *stamp, es_axis axis)
{
    switch (axis) {
    case ES_AXIS_TIME:
        return es_time_bits(stamp->time);
    case ES_AXIS_DEPTH:
        return stamp->depth;
    case ES_AXIS_KEY:
        return stamp->key;
    case ES_AXIS_SENDER:
        return stamp->sender;
    case ES_AXIS_SEQ:
        return stamp->seq;
    default:
        return stamp->tag;
    }
}

static inline bool es_stamp_before(const es_stamp *a, const es_stamp *b)
{
    if (ES_LIKELY(es_time_bits(a->time) != es_time_bits(b->time)))
        return es_time_bits(a->time) < es_time_bits(b->time);
    if (a->depth != b->depth)
        return a->depth < b->depth;
    if (a->key != b->key)
        return a->key < b->key;
    if (a->sender != b->sender)
        return a->sender < b->sender;
    return a->seq != b->seq ? a->seq < b->seq : a->tag < b->tag;
}

static inline bool es_stamp_equal(const es_stamp *a, const es_stamp *b)
{
    return !es_stamp_before(a, b) && !es_stamp_before(b, a);
}

static inline const es_stamp *es_stamp_least(const es_stamp *a, const es_stamp *b)
{
    return es_stamp_before(b, a) ? b : a;
}

/* Lowers `least` to `stamp`, if that is earlier. */
static inline void es_stamp_lower(es_stamp *least, const es_stamp *stamp)
{
    if (es_stamp_before(stamp, least))
        es_stamp_copy(least, stamp);
}

static inline void es_stamp_raise(es_stamp *greatest, const es_stamp *stamp)
{
    if (es_stamp_before(greatest, stamp))
        *greatest = *stamp;
}

#endif
