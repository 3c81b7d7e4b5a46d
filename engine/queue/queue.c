#include "engine/queue/queue.h"

enum {
    MOST_TO_SORT = 8192, /* their cache lines fit in a second-level cache */
    SORTED_SHARE = 1024, /* events per bucket when a bucket is spread only for being too full */
    MOST_BUCKETS = 2048, /* each has a cache line under its appends */
    MOST_IN_HEAP = 128,
    WORTH_TIMING = 32 /* a smaller bucket is opened faster than the clock is read */
};

static void reserve_items(es_queue *queue, size_t count)
{
    if (count <= queue->item_capacity)
        return;
    g_free(queue->items);
    queue->item_capacity = count;
    queue->items = g_new(es_sort_item, 2 * count);
    queue->at = queue->end = queue->warmed = queue->items;
}

void es_queue_init(es_queue *queue, es_memory *memory, es_thread *thread)
{
    *queue = (es_queue){.memory = memory, .thread = thread, .depth = 1};
    reserve_items(queue, MOST_TO_SORT);
    es_rung_reset(&queue->rungs[0]);
}

void es_queue_clear(es_queue *queue)
{
    for (uint32_t i = 0; i < ES_QUEUE_RUNGS; i++)
        g_free(queue->rungs[i].buckets);
    if (queue->heap)
        es_memory_give(queue->memory, queue->heap, queue->heap_capacity * sizeof *queue->heap);
    g_free(queue->items);
    *queue = (es_queue){0};
}

static void resize_heap(es_queue *queue, size_t capacity)
{
    es_pending *const heap = es_memory_take(queue->memory, capacity * sizeof *heap);
    if (queue->heap) {
        memcpy(heap, queue->heap, queue->heap_count * sizeof *heap);
        es_memory_give(queue->memory, queue->heap, queue->heap_capacity * sizeof *heap);
    }
    queue->heap = heap;
    queue->heap_capacity = capacity;
}

es_pending *es_queue_heap_add(es_queue *queue, const es_stamp *stamp)
{
    if (queue->heap_count == queue->heap_capacity)
        resize_heap(queue, MAX(2 * queue->heap_capacity, (size_t)MOST_IN_HEAP));
    es_pending *const heap = queue->heap;
    size_t hole = queue->heap_count++;
    for (; hole > 0 && es_stamp_before(stamp, &heap[(hole - 1) / 2].stamp); hole = (hole - 1) / 2)
        heap[hole] = heap[(hole - 1) / 2];
    heap[hole].stamp = *stamp;
    return &heap[hole];
}

void es_queue_heap_drop(es_queue *queue)
{
    es_pending *const heap = queue->heap;
    const size_t count = --queue->heap_count;
    size_t hole = 0;
    for (size_t child = 1; child < count; child = 2 * hole + 1) {
        child += child + 1 < count && es_stamp_before(&heap[child + 1].stamp, &heap[child].stamp);
        if (!es_stamp_before(&heap[child].stamp, &heap[count].stamp))
            break;
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = heap[count];
}

void es_queue_flush_appends(es_queue *queue)
{
    es_append_buffer *const appends = &queue->appends;
    for (size_t i = 0; i < appends->count; i++)
        __builtin_prefetch(appends->buckets[i]->free, 1);
    for (size_t i = 0; i < appends->count; i++)
        *es_bucket_append(appends->buckets[i], queue->memory) = appends->events[i];
    appends->count = 0;
}

static void add_rung(es_queue *queue, es_bucket *source, const es_rung *parent, size_t buckets)
{
    es_rung_spread(&queue->rungs[queue->depth++], source, parent, CLAMP(buckets, 2, MOST_BUCKETS),
                   queue->memory);
}

/* A rung that new events will land on needs buckets finer than its present events call for. */
static void add_growing_rung(es_queue *queue, es_bucket *source)
{
    add_rung(queue, source, NULL, 3 * (size_t)sqrt((double)es_bucket_count(source)));
}

static void sort_bucket(es_queue *queue, const es_bucket *bucket)
{
    reserve_items(queue, es_bucket_count(bucket));
    es_sort_item *item = queue->items;
    for (es_chunk *chunk = es_bucket_newest(bucket); chunk; chunk = chunk->older) {
        es_chunk_prefetch(chunk->older);
        const size_t count = es_bucket_count_in(bucket, chunk);
        for (es_pending *event = chunk->events; event != chunk->events + count; event++)
            *item++ = (es_sort_item){.word = es_time_bits(event->stamp.time), .event = event};
    }
    es_sort(queue->items, item, (size_t)(item - queue->items));
    queue->open = *bucket;
    queue->at = queue->warmed = item;
    queue->end = item + (item - queue->items);
}

static const es_chunk *find_coming(const es_queue *queue)
{
    const es_rung *const rung = &queue->rungs[queue->depth - 1];
    const es_bucket *const next = &rung->buckets[rung->next];
    return queue->count >= ES_QUEUE_LARGE && es_bucket_count(next) <= MOST_TO_SORT
               ? es_bucket_newest(next)
               : NULL;
}

/* Sorts the earliest bucket, or else spreads it over a new rung. The queue must hold an event. */
static void open_bucket(es_queue *queue)
{
    es_rung *const rung = &queue->rungs[queue->depth - 1];
    while (rung->next < rung->last && !rung->buckets[rung->next].free)
        rung->next++;
    es_bucket bucket = rung->buckets[rung->next];
    rung->buckets[rung->next] = (es_bucket){0};
    const bool was_last = rung->next++ == rung->last;
    if (was_last)
        queue->depth--;

    const size_t count = es_bucket_count(&bucket);
    if (count == 0)
        return;
    const bool timed = count >= WORTH_TIMING;
    const es_phase phase = timed ? es_thread_enter(queue->thread, ES_PHASE_QUEUE) : ES_PHASE_QUEUE;
    if (queue->depth == 0 || (was_last && count > MOST_IN_HEAP))
        add_growing_rung(queue, &bucket);
    else if (count > MOST_TO_SORT && queue->depth < ES_QUEUE_RUNGS)
        add_rung(queue, &bucket, rung, count / SORTED_SHARE);
    else
        sort_bucket(queue, &bucket);
    if (timed)
        es_thread_enter(queue->thread, phase);
}

/* So many events have landed in the open bucket that it must have been too wide. */
static void spread_open_bucket(es_queue *queue)
{
    es_bucket bucket = {0};
    for (; queue->at != queue->end; queue->at++)
        *es_bucket_append(&bucket, queue->memory) = *queue->at->event;
    for (; queue->heap_count > 0; queue->heap_count--)
        *es_bucket_append(&bucket, queue->memory) = queue->heap[queue->heap_count - 1];
    resize_heap(queue, MOST_IN_HEAP);
    add_growing_rung(queue, &bucket);
}

es_pending *es_queue_find_first(es_queue *queue)
{
    if (queue->heap_count > MOST_IN_HEAP && queue->heap_count > (size_t)(queue->end - queue->at) &&
        queue->depth < ES_QUEUE_RUNGS)
        spread_open_bucket(queue);
    if (queue->heap_count > 0) {
        const bool heap_first = queue->at == queue->end ||
                                es_stamp_before(&queue->heap->stamp, &queue->at->event->stamp);
        return heap_first ? queue->heap : queue->at->event;
    }
    if (queue->at != queue->end)
        return queue->at->event;

    es_bucket_clear(&queue->open, queue->memory);
    if (queue->count == 0) {
        queue->depth = 1;
        es_rung_reset(&queue->rungs[0]);
        return NULL;
    }
    es_queue_flush_appends(queue);
    while (queue->at == queue->end)
        open_bucket(queue);
    queue->coming = find_coming(queue);
    return queue->at->event;
}

void es_queue_refill(es_queue *queue, const es_bucket *events)
{
    queue->rungs[0].buckets[0] = *events;
    queue->count = es_bucket_count(events);
}

typedef struct sieve {
    es_queue *queue;
    bool (*doomed)(void *self, const es_pending *event);
    void *self;
} sieve;

static void sift_events(const sieve *by, const es_pending *events, size_t count, es_bucket *kept)
{
    for (size_t i = 0; i < count; i++) {
        if (by->doomed(by->self, &events[i]))
            by->queue->count--;
        else
            *es_bucket_append(kept, by->queue->memory) = events[i];
    }
}

static void sift_bucket(const sieve *by, es_bucket *bucket)
{
    es_bucket kept = {0};
    for (es_chunk *chunk = es_bucket_newest(bucket), *older = NULL; chunk; chunk = older) {
        older = chunk->older;
        sift_events(by, chunk->events, es_bucket_count_in(bucket, chunk), &kept);
        es_memory_give(by->queue->memory, chunk, sizeof *chunk);
    }
    *bucket = kept;
}

/* What is left of the open bucket and of the heap becomes a new open bucket. */
void es_queue_remove_if(es_queue *queue, bool (*doomed)(void *self, const es_pending *event),
                        void *self)
{
    const sieve by = {.queue = queue, .doomed = doomed, .self = self};
    es_queue_flush_appends(queue);
    queue->coming = NULL;
    for (es_rung *rung = queue->rungs; rung != queue->rungs + queue->depth; rung++)
        for (size_t index = rung->next; index <= rung->last; index++)
            sift_bucket(&by, &rung->buckets[index]);

    es_bucket open = {0};
    for (; queue->at != queue->end; queue->at++)
        sift_events(&by, queue->at->event, 1, &open);
    sift_events(&by, queue->heap, queue->heap_count, &open);
    queue->heap_count = 0;
    es_bucket_clear(&queue->open, queue->memory);
    if (open.free)
        sort_bucket(queue, &open);
}

void es_queue_visit(const es_queue *queue, void (*visit)(void *self, const es_pending *event),
                    void *self)
{
    for (const es_sort_item *item = queue->at; item != queue->end; item++)
        visit(self, item->event);
    for (size_t i = 0; i < queue->heap_count; i++)
        visit(self, &queue->heap[i]);
    for (size_t i = 0; i < queue->appends.count; i++)
        visit(self, &queue->appends.events[i]);
    for (const es_rung *rung = queue->rungs; rung != queue->rungs + queue->depth; rung++) {
        for (size_t index = rung->next; index <= rung->last; index++) {
            const es_bucket *const bucket = &rung->buckets[index];
            for (const es_chunk *chunk = es_bucket_newest(bucket); chunk; chunk = chunk->older)
                for (size_t i = 0; i < es_bucket_count_in(bucket, chunk); i++)
                    visit(self, &chunk->events[i]);
        }
    }
}
