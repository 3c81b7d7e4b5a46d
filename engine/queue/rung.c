#include "engine/queue/rung.h"

static void resize(es_rung *rung, size_t last)
{
    if (last >= rung->capacity) {
        g_free(rung->buckets);
        rung->capacity = 2 * last + 1;
        rung->buckets = g_new0(es_bucket, rung->capacity);
    }
    rung->next = 0;
    rung->last = last;
}

void es_rung_reset(es_rung *rung)
{
    rung->axis = ES_AXIS_TIME;
    resize(rung, 0);
}

size_t es_rung_place_tie(const es_rung *rung, const es_stamp *stamp)
{
    for (es_axis axis = ES_AXIS_TIME; axis < rung->axis; axis++) {
        const uint64_t word = es_stamp_word(stamp, axis);
        const uint64_t shared = es_stamp_word(&rung->shared, axis);
        if (word != shared)
            return word < shared ? 0 : rung->last;
    }
    return es_rung_place_word(rung, es_stamp_word(stamp, rung->axis));
}

typedef struct extent {
    uint64_t low, high;
} extent;

static const extent no_extent = {.low = UINT64_MAX};

static extent widen(extent words, es_axis axis, const es_pending *events, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = es_stamp_word(&events[i].stamp, axis);
        words = (extent){.low = MIN(words.low, word), .high = MAX(words.high, word)};
    }
    return words;
}

/* Sets the rung's axis and `low`, and returns the distance to the greatest word. */
static uint64_t measure(es_rung *rung, const es_bucket *source)
{
    rung->shared = es_bucket_newest(source)->events[0].stamp;
    for (rung->axis = ES_AXIS_TIME;; rung->axis++) {
        extent words = no_extent;
        for (const es_chunk *chunk = es_bucket_newest(source); chunk; chunk = chunk->older) {
            es_chunk_prefetch(chunk->older);
            words = widen(words, rung->axis, chunk->events, es_bucket_count_in(source, chunk));
        }
        rung->low = words.low;
        if (words.high > words.low || rung->axis == ES_AXIS_TAG)
            return words.high - words.low;
    }
}

/* The same without a pass over the events, from their bucket's own edges. Returns 0 unless one
 * chunk shows that they fill it well. A first bucket has no lower edge. */
static uint64_t inherit(es_rung *rung, const es_bucket *source, const es_rung *parent)
{
    const es_chunk *const sample = es_bucket_newest(source)->older;
    if (!parent || parent->next == 1 || !sample)
        return 0;
    const uint64_t spread = (UINT64_C(1) << parent->shift) - 1;
    const extent words = widen(no_extent, parent->axis, sample->events, ES_CHUNK_EVENTS);
    if (words.high - words.low <= spread / 2)
        return 0;
    rung->shared = parent->shared;
    rung->axis = parent->axis;
    rung->low = parent->low + ((uint64_t)(parent->next - 1) << parent->shift);
    return spread;
}

void es_rung_spread(es_rung *rung, es_bucket *source, const es_rung *parent, size_t most,
                    es_memory *memory)
{
    uint64_t spread = inherit(rung, source, parent);
    if (spread == 0)
        spread = measure(rung, source);
    rung->shift = 0;
    while (spread >> rung->shift >= most)
        rung->shift++;
    resize(rung, (size_t)(spread >> rung->shift) + 1);

    /* Each chunk is given back as it empties, so the move needs little room of its own. */
    es_chunk *chunk = es_bucket_newest(source);
    for (size_t count = es_bucket_count_in(source, chunk); chunk; count = ES_CHUNK_EVENTS) {
        es_chunk *const older = chunk->older;
        es_chunk_prefetch(older);
        for (size_t i = 0; i < count; i++) {
            const es_pending *const event = &chunk->events[i];
            const size_t index = es_rung_place_word(rung, es_stamp_word(&event->stamp, rung->axis));
            *es_bucket_append(&rung->buckets[index], memory) = *event;
        }
        es_memory_give(memory, chunk, sizeof *chunk);
        chunk = older;
    }
    *source = (es_bucket){0};
}
