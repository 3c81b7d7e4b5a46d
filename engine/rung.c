#include "engine/rung.h"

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

/* Sets the rung's `low` on its axis, and returns the distance to the greatest word. */
static uint64_t measure(es_rung *rung, const es_bucket *source)
{
    const es_axis axis = rung->axis;
    uint64_t low = UINT64_MAX;
    uint64_t high = 0;
    for (const es_chunk *chunk = es_bucket_newest(source); chunk; chunk = chunk->older) {
        es_chunk_prefetch(chunk->older);
        const size_t count = es_bucket_count_in(source, chunk);
        for (size_t i = 0; i < count; i++) {
            const uint64_t word = es_stamp_word(&chunk->events[i].stamp, axis);
            low = MIN(low, word);
            high = MAX(high, word);
        }
    }
    rung->low = low;
    return high - low;
}

void es_rung_spread(es_rung *rung, es_bucket *source, size_t most, es_memory *memory)
{
    rung->shared = es_bucket_newest(source)->events[0].stamp;
    rung->axis = ES_AXIS_TIME;
    uint64_t spread = measure(rung, source);
    while (spread == 0 && rung->axis < ES_AXIS_TAG) {
        rung->axis++;
        spread = measure(rung, source);
    }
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
