/* A rank's pending events: a ladder of unsorted buckets, of which only the earliest is sorted.
 *
 * Each rung after the first spreads out a bucket that was too full to sort. An event goes to the
 * first rung on which its bucket is still unopened. If there is none, it belongs among the events
 * that are already sorted, and waits beside them in a small heap. */
#ifndef ES_QUEUE_H
#define ES_QUEUE_H

#include "engine/host/thread.h"
#include "engine/queue/rung.h"
#include "engine/queue/sort.h"

enum {
    ES_QUEUE_RUNGS = 24,
    ES_QUEUE_LARGE = 1 << 16, /* so many events do not fit in a core's own caches */
    ES_BUFFERED_APPENDS = 64
};

/* Events on their way into the buckets of a large queue. There, each append misses both the cache
 * and the TLB. One by one, each would hold its event up; side by side they overlap. */
typedef struct es_append_buffer {
    size_t count;
    es_bucket *buckets[ES_BUFFERED_APPENDS];
    es_pending events[ES_BUFFERED_APPENDS];
} es_append_buffer;

typedef struct es_queue {
    const es_sort_item *at, *end; /* what is left of the open bucket, in order */
    const es_sort_item *warmed;   /* how far the reader has prefetched; reset with each bucket */
    const es_chunk *coming;       /* what is left to prefetch of the bucket that opens next */
    es_pending *heap;
    size_t heap_count, heap_capacity;
    uint64_t count;
    double latest; /* the greatest time that was ever added */
    es_memory *memory;
    es_thread *thread; /* is charged for the sorting */
    es_bucket open;
    es_sort_item *items; /* twice item_capacity: unsorted, then sorted */
    size_t item_capacity;
    uint32_t depth; /* rungs in use: at least one */
    es_rung rungs[ES_QUEUE_RUNGS];
    es_append_buffer appends; /* is emptied before any bucket opens */
} es_queue;

void es_queue_init(es_queue *queue, es_memory *memory, es_thread *thread);
/* The events themselves go with the pool. */
void es_queue_clear(es_queue *queue);

void es_queue_flush_appends(es_queue *queue);
es_pending *es_queue_heap_add(es_queue *queue, const es_stamp *stamp);
void es_queue_heap_drop(es_queue *queue);
es_pending *es_queue_find_first(es_queue *queue);

/* Hands a bucket of events to a queue in which es_queue_first has just found none. */
void es_queue_refill(es_queue *queue, const es_bucket *events);

/* Removes each event for which `doomed` returns true. */
void es_queue_remove_if(es_queue *queue, bool (*doomed)(void *self, const es_pending *event),
                        void *self);

/* Calls `visit` on every event, in no order. */
void es_queue_visit(const es_queue *queue, void (*visit)(void *self, const es_pending *event),
                    void *self);

ES_INLINE es_pending *es_queue_append(es_queue *queue, es_bucket *bucket)
{
    es_append_buffer *const appends = &queue->appends;
    if (queue->count < ES_QUEUE_LARGE)
        return es_bucket_append(bucket, queue->memory);
    if (ES_UNLIKELY(appends->count == ES_BUFFERED_APPENDS))
        es_queue_flush_appends(queue);
    appends->buckets[appends->count] = bucket;
    return &appends->events[appends->count++];
}

/* Adds an event with this stamp, and returns it for the caller to fill in the rest. */
ES_INLINE es_pending *es_queue_add(es_queue *queue, const es_stamp *stamp)
{
    queue->count++;
    queue->latest = queue->latest > stamp->time ? queue->latest : stamp->time;
    const es_rung *rung = queue->rungs;
    do {
        const size_t index = es_rung_place(rung, stamp);
        if (ES_LIKELY(index >= rung->next)) {
            es_pending *const event = es_queue_append(queue, &rung->buckets[index]);
            es_stamp_copy(&event->stamp, stamp);
            return event;
        }
    } while (++rung != queue->rungs + queue->depth);
    return es_queue_heap_add(queue, stamp);
}

/* The earliest event, or NULL. It is valid until the next call on the queue. */
static inline es_pending *es_queue_first(es_queue *queue)
{
    if (ES_LIKELY(queue->heap_count == 0 && queue->at != queue->end))
        return queue->at->event;
    return es_queue_find_first(queue);
}

/* Removes the event that es_queue_first has just returned. */
static inline void es_queue_drop(es_queue *queue, const es_pending *first)
{
    queue->count--;
    if (ES_UNLIKELY(first == queue->heap))
        es_queue_heap_drop(queue);
    else
        queue->at++;
}

static inline void es_queue_free_payload(es_queue *queue, const es_pending *event)
{
    if (ES_UNLIKELY(event->size > ES_INLINE_PAYLOAD))
        es_memory_give(queue->memory, event->payload.pooled, event->size);
}

/* Fetches a little more of the next bucket, so that it is in the cache when it must be sorted. */
ES_INLINE void es_queue_prefetch_coming(es_queue *queue)
{
    if (!queue->coming)
        return;
    queue->coming = queue->coming->older;
    es_chunk_prefetch(queue->coming);
}

/* An event that is about `distance` places from the front, for prefetching; or NULL. */
static inline const es_pending *es_queue_ahead(const es_queue *queue, ptrdiff_t distance)
{
    return queue->end - queue->at > distance ? queue->at[distance].event : NULL;
}

#endif
