/* The memory behind es_alloc: one LP's own arena, which can be saved and put back.
 * Blocks never move, and a restore frees nothing, so pointers survive it. */
#ifndef ES_LP_ARENA_H
#define ES_LP_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct es_arena es_arena;

es_arena *es_arena_new(void);
void es_arena_destroy(es_arena *arena);

/* Returns zeroed memory, and adds to `grown` whatever it had to get from the system. */
void *es_arena_take(es_arena *arena, size_t size, uint64_t *grown);
/* Returns false, and does nothing, unless `block` is in use and is this arena's. */
bool es_arena_give(es_arena *arena, void *block);

/* A multiple of 8. */
size_t es_arena_saved_size(const es_arena *arena);
void es_arena_save(const es_arena *arena, uint8_t *saved);
/* With NULL, it empties the arena. */
void es_arena_restore(es_arena *arena, const uint8_t *saved);

/* Frees what only undone events had taken, and returns its size. */
uint64_t es_arena_trim(es_arena *arena);

#endif
