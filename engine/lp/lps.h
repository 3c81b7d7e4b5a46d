/* This rank's LPs. Each is one contiguous record, so a prefetch or two bring what an event needs.
 * A handle is a record's offset in units of 16 bytes. */
#ifndef ES_LP_LPS_H
#define ES_LP_LPS_H

#include <stdatomic.h>

#include "engine/host/memory.h"
#include "engine/lp/arena.h"
#include "engine/lp/mapping.h"
#include "engine/queue/event.h"

enum {
    ES_RECORD_UNIT = 16
};

/* The engine's part of what an event changes. A rollback puts it back. */
typedef struct es_cursor {
    uint64_t draws; /* the counter of the LP's random stream */
    uint64_t sends;
    uint64_t digest;
} es_cursor;

typedef struct es_lp_record {
    es_cursor cursor;
    uint64_t id;
    uint64_t history; /* the protocol's: where it logged the LP's latest event */
    uint32_t index;
    uint16_t type;
    uint8_t primed; /* a hint: where the digest of its next long payload was put */
    bool has_arena;
    _Alignas(ES_RECORD_UNIT) uint8_t state[];
} es_lp_record;

/* The links that leave one LP. */
typedef struct es_link_span {
    uint32_t first, count;
} es_link_span;

typedef struct es_lps {
    es_mapping mapping;
    uint8_t *records;
    size_t size;
    uint32_t reach;    /* the offset of a second byte to prefetch from each record */
    uint32_t stride;   /* between handles, if all records are of one size */
    uint32_t *handles; /* otherwise: by index */
    const es_lp_type *types;
    uint32_t type_count;
    es_space *space;        /* of the arenas; it is the caller's */
    uint64_t *event_counts; /* by index, if an observer keeps them; they move with the LPs */
    uint32_t *homes;        /* by index: its rank when all ranks work; NULL until it has moved */
    es_arena **arenas;      /* by index */
    GArray *links;       /* es_link: those that leave this rank's LPs; NULL if the model has none */
    es_link_span *spans; /* of `links`, by index */
    bool commits;        /* some type has a commit handler, or an event has had an effect */
    /* What other threads' handlers have allocated, and the account has not yet seen. */
    _Atomic uint64_t arena_growth;
} es_lps;

/* Collective, but it may fail on some ranks only. Clear it afterwards, whatever it returns. */
bool es_lps_init(es_lps *lps, const es_setup *setup, es_mapping_choice mapping, MPI_Comm comm,
                 es_space *space, es_memory *memory, GError **error);
/* Blank records for a mapping that is made already. It takes that over, and the links, which are
 * sorted. The rest is as in `before`. */
void es_lps_init_after(es_lps *lps, const es_lps *before, es_mapping mapping, GArray *links,
                       es_memory *memory);
void es_lps_clear(es_lps *lps, es_memory *memory);

static inline uint32_t es_lps_handle(const es_lps *lps, uint64_t index)
{
    return lps->handles ? lps->handles[index] : (uint32_t)index * lps->stride;
}

static inline es_lp_record *es_lps_at(const es_lps *lps, uint32_t handle)
{
    return (es_lp_record *)(void *)(lps->records + (size_t)handle * ES_RECORD_UNIT);
}

static inline es_lp_record *es_lps_by_index(const es_lps *lps, uint64_t index)
{
    return es_lps_at(lps, es_lps_handle(lps, index));
}

static inline const es_lp_type *es_lps_type(const es_lps *lps, const es_lp_record *record)
{
    return &lps->types[record->type];
}

/* A saved state is the LP's state, padded to whole units, and then its arena if it has one. */
static inline size_t es_lps_state_size(const es_lps *lps, const es_lp_record *record)
{
    return (es_lps_type(lps, record)->state_size + ES_RECORD_UNIT - 1) / ES_RECORD_UNIT *
           ES_RECORD_UNIT;
}

static inline size_t es_lps_saved_size(const es_lps *lps, const es_lp_record *record)
{
    return es_lps_state_size(lps, record) +
           (record->has_arena ? es_arena_saved_size(lps->arenas[record->index]) : 0);
}

static inline void es_lps_save(const es_lps *lps, const es_lp_record *record, uint8_t *saved)
{
    const size_t size = es_lps_state_size(lps, record);
    if (size == ES_RECORD_UNIT)
        memcpy(saved, record->state, ES_RECORD_UNIT); /* inlined, where a call would dominate */
    else
        memcpy(saved, record->state, size);
    if (ES_UNLIKELY(record->has_arena))
        es_arena_save(lps->arenas[record->index], saved + size);
}

void es_lps_restore(const es_lps *lps, es_lp_record *record, const uint8_t *saved, size_t size);

/* Gives back the arena memory of undone events. No handler may be running. */
void es_lps_trim_arenas(es_lps *lps, es_memory *memory);

static inline void es_lps_charge_arenas(es_lps *lps, es_memory *memory)
{
    if (atomic_load_explicit(&lps->arena_growth, memory_order_relaxed))
        es_memory_charge(memory,
                         atomic_exchange_explicit(&lps->arena_growth, 0, memory_order_relaxed));
}

#endif
