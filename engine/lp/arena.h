/* The memory behind es_alloc: one LP's own arena, which can be saved and put back.
 * Blocks never move, and a restore frees nothing, so pointers survive it. */
#ifndef ES_LP_ARENA_H
#define ES_LP_ARENA_H

#include "engine/lp/space.h"

typedef struct es_arena es_arena;

es_arena *es_arena_new(es_space *space);
/* Its addresses are not used again, as its LP may live on elsewhere. */
void es_arena_destroy(es_arena *arena);

/* What it has taken from the space. */
uint64_t es_arena_size(const es_arena *arena);

/* Returns zeroed memory, and adds to `grown` whatever it had to get from the system. */
void *es_arena_take(es_arena *arena, size_t size, uint64_t *grown);
/* Returns false, and does nothing, unless `block` is in use and is this arena's. */
bool es_arena_give(es_arena *arena, void *block);

/* A multiple of 8. */
size_t es_arena_saved_size(const es_arena *arena);
void es_arena_save(const es_arena *arena, uint8_t *saved);
/* With NULL, it empties the arena. */
void es_arena_restore(es_arena *arena, const uint8_t *saved);

/* As saved, and with its addresses, for another process. Snapshots hold this form. */
size_t es_arena_packed_size(const es_arena *arena);
void es_arena_pack(const es_arena *arena, uint8_t *packed);
/* NULL if the addresses cannot be had. */
es_arena *es_arena_unpack(es_space *space, const uint8_t *packed);

/* The used part of each segment in turn, from an index of 0. Returns false after the last. */
bool es_arena_segment(const es_arena *arena, uint32_t index, const uint8_t **bytes, size_t *size);

/* Frees what only undone events had taken, and returns its size. */
uint64_t es_arena_trim(es_arena *arena);

#endif
