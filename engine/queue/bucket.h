/* An unordered bag of events, held by value in a chain of chunks. Adding one is an append. */
#ifndef ES_QUEUE_BUCKET_H
#define ES_QUEUE_BUCKET_H

#include "engine/host/memory.h"
#include "engine/queue/event.h"

enum {
    ES_CHUNK_EVENTS = 31
};

/* Aligned to its size, so a pointer past its last event shows that it is full. */
typedef struct es_chunk {
    _Alignas(sizeof(es_pending)) struct es_chunk *older;
    _Alignas(sizeof(es_pending)) es_pending events[ES_CHUNK_EVENTS];
} es_chunk;

_Static_assert(sizeof(es_chunk) == 2048, "a chunk's size must be a power of two");

/* All zero when empty. Every chunk but the newest is full. */
typedef struct es_bucket {
    es_pending *free; /* in the newest chunk */
    size_t chunks;
} es_bucket;

static inline es_chunk *es_bucket_newest(const es_bucket *bucket)
{
    if (!bucket->free)
        return NULL;
    uint8_t *const last = (uint8_t *)(bucket->free - 1);
    return (es_chunk *)(void *)(last - (uintptr_t)last % sizeof(es_chunk));
}

static inline size_t es_bucket_count_in(const es_bucket *bucket, const es_chunk *chunk)
{
    return chunk == es_bucket_newest(bucket) ? (size_t)(bucket->free - chunk->events)
                                             : ES_CHUNK_EVENTS;
}

static inline size_t es_bucket_count(const es_bucket *bucket)
{
    if (!bucket->free)
        return 0;
    return (bucket->chunks - 1) * ES_CHUNK_EVENTS +
           es_bucket_count_in(bucket, es_bucket_newest(bucket));
}

/* Returns the place for one more event. */
static inline es_pending *es_bucket_append(es_bucket *bucket, es_memory *memory)
{
    if (ES_UNLIKELY((uintptr_t)bucket->free % sizeof(es_chunk) == 0)) {
        es_chunk *const chunk = es_memory_take(memory, sizeof *chunk);
        chunk->older = es_bucket_newest(bucket);
        bucket->free = chunk->events;
        bucket->chunks++;
    }
    __builtin_prefetch(bucket->free + 1, 1);
    return bucket->free++;
}

/* Chunks lie anywhere, so a walk fetches each while it reads the one before. It is inlined by
 * force, because GCC drops a call to a function that only prefetches. */
ES_INLINE void es_chunk_prefetch(const es_chunk *chunk)
{
    if (!chunk)
        return;
    __builtin_prefetch(chunk);
    for (size_t i = 0; i < ES_CHUNK_EVENTS; i++)
        __builtin_prefetch(&chunk->events[i]);
}

static inline void es_bucket_clear(es_bucket *bucket, es_memory *memory)
{
    for (es_chunk *chunk = es_bucket_newest(bucket), *older = NULL; chunk; chunk = older) {
        older = chunk->older;
        es_memory_give(memory, chunk, sizeof *chunk);
    }
    *bucket = (es_bucket){0};
}

#endif
