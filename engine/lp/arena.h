/* The memory behind es_alloc: one LP's own heap, which can be saved and put back.
 * Blocks never move, and a restore frees nothing, so pointers survive it. */
#ifndef ES_LP_ARENA_H
#define ES_LP_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct es_heap es_heap;

es_heap *es_heap_new(void);
void es_heap_destroy(es_heap *heap);

/* Returns zeroed memory, and adds to `grown` whatever it had to get from the system. */
void *es_heap_take(es_heap *heap, size_t size, uint64_t *grown);
/* Returns false, and does nothing, unless `block` is in use and is this heap's. */
bool es_heap_give(es_heap *heap, void *block);

/* A multiple of 8. */
size_t es_heap_saved_size(const es_heap *heap);
void es_heap_save(const es_heap *heap, uint8_t *saved);
/* With NULL, it empties the heap. */
void es_heap_restore(es_heap *heap, const uint8_t *saved);

/* Frees what only undone events had taken, and returns its size. */
uint64_t es_heap_trim(es_heap *heap);

#endif
