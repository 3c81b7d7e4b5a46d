/* One rung of the pending-event ladder: a row of buckets of equal width. */
#ifndef ES_QUEUE_RUNG_H
#define ES_QUEUE_RUNG_H

#include "engine/queue/bucket.h"

/* The buckets divide one axis of the order: time, or the first axis on which the events that the
 * rung was made for differ. The first bucket also takes whatever is earlier than all of those, and
 * the last bucket is kept for whatever is later. */
typedef struct es_rung {
    uint64_t low;
    uint32_t shift;
    es_axis axis;
    size_t next; /* buckets before this one were opened, and take no more events */
    size_t last;
    es_bucket *buckets;
    size_t capacity;
    es_stamp shared; /* gives the axes before `axis` */
} es_rung;

/* Makes a rung of only a last bucket. Its buckets must be empty. */
void es_rung_reset(es_rung *rung);

/* Makes a rung of up to `most` buckets, and moves the events of `source` into it. If `source` is
 * the bucket that a rung has just opened, and not its last, `parent` may name that rung. */
void es_rung_spread(es_rung *rung, es_bucket *source, const es_rung *parent, size_t most,
                    es_memory *memory);

size_t es_rung_place_tie(const es_rung *rung, const es_stamp *stamp);

static inline size_t es_rung_place_word(const es_rung *rung, uint64_t word)
{
    const uint64_t index = word < rung->low ? 0 : (word - rung->low) >> rung->shift;
    return index < rung->last ? (size_t)index : rung->last;
}

/* A later stamp never gets an earlier bucket. */
static inline size_t es_rung_place(const es_rung *rung, const es_stamp *stamp)
{
    if (ES_LIKELY(rung->axis == ES_AXIS_TIME))
        return es_rung_place_word(rung, es_time_bits(stamp->time));
    return stamp->time > rung->shared.time ? rung->last : es_rung_place_tie(rung, stamp);
}

#endif
