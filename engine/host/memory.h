/* A rank's memory: a pool for the per-event path, and the account that run.memory limits.
 * The protocols watch the account, and stop the run in good order. An allocation that the system
 * refuses all the same does not return. */
#ifndef ES_HOST_MEMORY_H
#define ES_HOST_MEMORY_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ES_POOL_CLASSES = 21 /* powers of two, up to 1 MB */
};

typedef struct es_memory {
    uint64_t used, peak, limit;
    uint64_t review_at; /* a peak at which to ask the system again how much room is left */
    void *spare[ES_POOL_CLASSES];
    GPtrArray *slabs;
    uint8_t *fresh[ES_POOL_CLASSES]; /* the part of a page that was never handed out */
    size_t fresh_size[ES_POOL_CLASSES];
    size_t slab_used;
    GPtrArray *released[ES_POOL_CLASSES]; /* pages that fell idle, and went back to the system */
    uint64_t resident, sweep_at;          /* bytes of the other pages */
    bool squeezed;                        /* the system has forced the limit down */
    GHashTable *large;                    /* the set of blocks that are too big for a class */
} es_memory;

void es_memory_init(es_memory *memory, uint64_t limit);
/* Frees every pooled block, given back or not. */
void es_memory_clear(es_memory *memory);

/* A block of 4 KB or less is aligned to its size, rounded up to a power of two. */
void *es_memory_take(es_memory *memory, size_t size);
void es_memory_give(es_memory *memory, void *block, size_t size);

/* Zeroed pages for a big table. They are counted, and are the caller's to unmap. */
void *es_memory_map(es_memory *memory, size_t size);
void es_memory_unmap(es_memory *memory, void *pages, size_t size);

/* For the whole process: `end` is told the size that the system refused, and does not return. With
 * NULL, a refusal aborts. */
void es_memory_on_refusal(void (*end)(size_t size));

/* Lowers the limit to what the process can still map, whoever has taken the rest. */
void es_memory_review(es_memory *memory);

/* Counts memory that came from elsewhere. */
static inline void es_memory_charge(es_memory *memory, uint64_t size)
{
    memory->used += size;
    if (memory->used <= memory->peak)
        return;
    memory->peak = memory->used;
    if (G_UNLIKELY(memory->peak >= memory->review_at))
        es_memory_review(memory);
}

static inline void es_memory_refund(es_memory *memory, uint64_t size)
{
    memory->used -= size;
}

static inline bool es_memory_exceeded(const es_memory *memory)
{
    return memory->used > memory->limit;
}

#endif
