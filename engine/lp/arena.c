#include "engine/lp/arena.h"

#include <glib.h>
#include <string.h>

enum {
    CLASSES = 28, /* class c holds blocks of 32 << c bytes, header included */
    SMALLEST = 32,
    FIRST_SEGMENT = 512,
    IN_USE = 0x55ed
};

typedef struct block {
    _Alignas(16) struct block *next; /* while it is free */
    uint32_t class;
    uint32_t mark;
} block;

/* Segment s has FIRST_SEGMENT << s bytes. One that is too small for a request is passed over. */
typedef struct ledger {
    uint64_t segments; /* in use */
    uint32_t used[CLASSES];
    block *spare[CLASSES];
} ledger;

struct es_heap {
    ledger ledger; /* a saved heap is this, and the used part of each segment */
    uint8_t *segments[CLASSES];
};

es_heap *es_heap_new(void)
{
    return g_new0(es_heap, 1);
}

void es_heap_destroy(es_heap *heap)
{
    for (uint32_t s = 0; heap && s < CLASSES; s++)
        g_free(heap->segments[s]);
    g_free(heap);
}

static block *carve(es_heap *heap, size_t size, uint64_t *grown)
{
    ledger *const book = &heap->ledger;
    uint32_t s = 0;
    while (book->used[s] + size > (size_t)FIRST_SEGMENT << s)
        s++;
    if (!heap->segments[s]) {
        heap->segments[s] = g_malloc((size_t)FIRST_SEGMENT << s);
        *grown += (uint64_t)FIRST_SEGMENT << s;
    }
    book->segments = MAX(book->segments, s + 1);
    book->used[s] += (uint32_t)size;
    return (block *)(void *)(heap->segments[s] + book->used[s] - size);
}

void *es_heap_take(es_heap *heap, size_t size, uint64_t *grown)
{
    uint32_t class = 0;
    while ((size_t)SMALLEST << class < size + sizeof(block))
        class += 1;
    block *taken = heap->ledger.spare[class];
    if (taken)
        heap->ledger.spare[class] = taken->next;
    else
        taken = carve(heap, (size_t)SMALLEST << class, grown);
    memset(taken, 0, (size_t)SMALLEST << class);
    taken->class = class;
    taken->mark = IN_USE;
    return taken + 1;
}

static bool holds(const es_heap *heap, const void *pointer)
{
    for (uint32_t s = 0; s < heap->ledger.segments; s++) {
        const uintptr_t offset = (uintptr_t)pointer - (uintptr_t)heap->segments[s];
        if (offset < heap->ledger.used[s])
            return offset % SMALLEST == sizeof(block);
    }
    return false;
}

bool es_heap_give(es_heap *heap, void *pointer)
{
    if (!holds(heap, pointer))
        return false;
    block *const given = (block *)pointer - 1;
    if (given->mark != IN_USE || given->class >= CLASSES)
        return false;
    given->mark = 0;
    given->next = heap->ledger.spare[given->class];
    heap->ledger.spare[given->class] = given;
    return true;
}

size_t es_heap_saved_size(const es_heap *heap)
{
    size_t size = sizeof heap->ledger;
    for (uint32_t s = 0; s < heap->ledger.segments; s++)
        size += heap->ledger.used[s];
    return size;
}

void es_heap_save(const es_heap *heap, uint8_t *saved)
{
    memcpy(saved, &heap->ledger, sizeof heap->ledger);
    saved += sizeof heap->ledger;
    for (uint32_t s = 0; s < heap->ledger.segments; saved += heap->ledger.used[s++])
        if (heap->ledger.used[s])
            memcpy(saved, heap->segments[s], heap->ledger.used[s]);
}

void es_heap_restore(es_heap *heap, const uint8_t *saved)
{
    heap->ledger = (ledger){0};
    if (!saved)
        return;
    memcpy(&heap->ledger, saved, sizeof heap->ledger);
    saved += sizeof heap->ledger;
    for (uint32_t s = 0; s < heap->ledger.segments; saved += heap->ledger.used[s++])
        if (heap->ledger.used[s])
            memcpy(heap->segments[s], saved, heap->ledger.used[s]);
}

/* A segment's use only grows, so no earlier saved heap needs one that is unused now. */
uint64_t es_heap_trim(es_heap *heap)
{
    uint64_t freed = 0;
    for (uint32_t s = 0; s < CLASSES; s++) {
        if (heap->segments[s] && heap->ledger.used[s] == 0) {
            g_clear_pointer(&heap->segments[s], g_free);
            freed += (uint64_t)FIRST_SEGMENT << s;
        }
    }
    return freed;
}
