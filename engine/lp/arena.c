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
    uint32_t touched[CLASSES]; /* of that: its last block may be far longer than was asked for */
    block *spare[CLASSES];
} ledger;

struct es_arena {
    ledger ledger; /* a saved arena is this, and the touched part of each segment */
    uint8_t *segments[CLASSES];
    es_space *space;
};

es_arena *es_arena_new(es_space *space)
{
    es_arena *const arena = g_new0(es_arena, 1);
    arena->space = space;
    return arena;
}

void es_arena_destroy(es_arena *arena)
{
    for (uint32_t s = 0; arena && s < CLASSES; s++)
        if (arena->segments[s])
            es_space_release(arena->segments[s], (size_t)FIRST_SEGMENT << s);
    g_free(arena);
}

uint64_t es_arena_size(const es_arena *arena)
{
    uint64_t size = 0;
    for (uint32_t s = 0; s < CLASSES; s++)
        size += arena->segments[s] ? (uint64_t)FIRST_SEGMENT << s : 0;
    return size;
}

static block *carve(es_arena *arena, size_t size, uint64_t *grown)
{
    ledger *const book = &arena->ledger;
    uint32_t s = 0;
    while (book->used[s] + size > (size_t)FIRST_SEGMENT << s)
        s++;
    if (!arena->segments[s]) {
        arena->segments[s] = es_space_take(arena->space, (size_t)FIRST_SEGMENT << s);
        *grown += (uint64_t)FIRST_SEGMENT << s;
    }
    book->segments = MAX(book->segments, s + 1);
    book->used[s] += (uint32_t)size;
    return (block *)(void *)(arena->segments[s] + book->used[s] - size);
}

/* CLASSES if the pointer is in no used part of one. */
static uint32_t segment_of(const es_arena *arena, const void *pointer)
{
    for (uint32_t s = 0; s < arena->ledger.segments; s++)
        if ((uintptr_t)pointer - (uintptr_t)arena->segments[s] < arena->ledger.used[s])
            return s;
    return CLASSES;
}

void *es_arena_take(es_arena *arena, size_t size, uint64_t *grown)
{
    uint32_t class = 0;
    while ((size_t)SMALLEST << class < size + sizeof(block))
        class += 1;
    block *taken = arena->ledger.spare[class];
    if (taken)
        arena->ledger.spare[class] = taken->next;
    else
        taken = carve(arena, (size_t)SMALLEST << class, grown);
    const uint32_t s = segment_of(arena, taken);
    const size_t at = (size_t)((uint8_t *)taken - arena->segments[s]);
    const size_t end = at + (sizeof(block) + size + SMALLEST - 1) / SMALLEST * SMALLEST;
    const size_t start = MIN(at, (size_t)arena->ledger.touched[s]);
    memset(arena->segments[s] + start, 0, end - start);
    arena->ledger.touched[s] = MAX(arena->ledger.touched[s], (uint32_t)end);
    taken->class = class;
    taken->mark = IN_USE;
    return taken + 1;
}

bool es_arena_give(es_arena *arena, void *pointer)
{
    block *const given = (block *)pointer - 1;
    const uint32_t s = segment_of(arena, given);
    const uintptr_t at = s < CLASSES ? (uintptr_t)given - (uintptr_t)arena->segments[s] : 1;
    if (at % SMALLEST != 0 || at >= arena->ledger.touched[s])
        return false;
    if (given->mark != IN_USE || given->class >= CLASSES)
        return false;
    given->mark = 0;
    given->next = arena->ledger.spare[given->class];
    arena->ledger.spare[given->class] = given;
    return true;
}

size_t es_arena_saved_size(const es_arena *arena)
{
    size_t size = sizeof arena->ledger;
    for (uint32_t s = 0; s < arena->ledger.segments; s++)
        size += arena->ledger.touched[s];
    return size;
}

void es_arena_save(const es_arena *arena, uint8_t *saved)
{
    memcpy(saved, &arena->ledger, sizeof arena->ledger);
    saved += sizeof arena->ledger;
    for (uint32_t s = 0; s < arena->ledger.segments; saved += arena->ledger.touched[s++])
        if (arena->ledger.touched[s])
            memcpy(saved, arena->segments[s], arena->ledger.touched[s]);
}

void es_arena_restore(es_arena *arena, const uint8_t *saved)
{
    arena->ledger = (ledger){0};
    if (!saved)
        return;
    memcpy(&arena->ledger, saved, sizeof arena->ledger);
    saved += sizeof arena->ledger;
    for (uint32_t s = 0; s < arena->ledger.segments; saved += arena->ledger.touched[s++])
        if (arena->ledger.touched[s])
            memcpy(arena->segments[s], saved, arena->ledger.touched[s]);
}

/* The count of segments, the address of each or 0, and then the arena as it is saved. */
size_t es_arena_packed_size(const es_arena *arena)
{
    return (1 + arena->ledger.segments) * sizeof(uint64_t) + es_arena_saved_size(arena);
}

void es_arena_pack(const es_arena *arena, uint8_t *packed)
{
    uint64_t words[1 + CLASSES] = {arena->ledger.segments};
    for (uint32_t s = 0; s < arena->ledger.segments; s++)
        words[1 + s] = arena->ledger.used[s] > 0 ? (uintptr_t)arena->segments[s] : 0;
    memcpy(packed, words, (1 + words[0]) * sizeof *words);
    es_arena_save(arena, packed + (1 + words[0]) * sizeof *words);
}

es_arena *es_arena_unpack(es_space *space, const uint8_t *packed)
{
    const uint64_t *const words = (const void *)packed;
    es_arena *const arena = es_arena_new(space);
    for (uint32_t s = 0; s < words[0]; s++) {
        if (!words[1 + s])
            continue;
        arena->segments[s] = es_space_adopt(space, words[1 + s], (size_t)FIRST_SEGMENT << s);
        if (!arena->segments[s]) {
            es_arena_destroy(arena);
            return NULL;
        }
    }
    es_arena_restore(arena, packed + (1 + words[0]) * sizeof *words);
    return arena;
}

bool es_arena_segment(const es_arena *arena, uint32_t index, const uint8_t **bytes, size_t *size)
{
    if (index >= arena->ledger.segments)
        return false;
    *bytes = arena->segments[index];
    *size = arena->ledger.touched[index];
    return true;
}

/* A segment's use only grows, so no earlier saved arena needs one that is unused now. */
uint64_t es_arena_trim(es_arena *arena)
{
    uint64_t freed = 0;
    for (uint32_t s = 0; s < CLASSES; s++) {
        if (arena->segments[s] && arena->ledger.used[s] == 0) {
            es_space_give(arena->space, g_steal_pointer(&arena->segments[s]),
                          (size_t)FIRST_SEGMENT << s);
            freed += (uint64_t)FIRST_SEGMENT << s;
        }
    }
    return freed;
}
