/* A rank's part of a cut, as records: its LPs, its pending events and its totals. Written to a file
 * they are a snapshot, and unpacked under another mapping, a migration. The records are those of
 * engine/net/batch.h, and stored snapshots depend on every byte of them. */
#ifndef ES_RUN_CARGO_H
#define ES_RUN_CARGO_H

#include "engine/run/internal.h"

/* The kinds of control records. */
enum {
    ES_CARGO_LP = 1,
    ES_CARGO_TOTALS,
    ES_CARGO_LINKS,
    ES_CARGO_FIRST_OTHER = 16 /* from here on they are the caller's */
};

/* Gathers records into blocks, and hands each over when it is full. */
typedef struct es_packer {
    uint8_t *block;
    size_t size, capacity;
    void (*take)(void *self, const uint8_t *block, size_t size);
    void *self;
} es_packer;

/* Room for a control record's data, which is zeroed at its end and good until the next call. */
void *es_packer_add(es_packer *packer, uint32_t kind, size_t size);
/* Hands over the last block, and frees it. */
void es_packer_finish(es_packer *packer);

typedef struct es_cargo {
    es_lps *lps;
    es_queue *queue;
    const es_results *results;
    uint64_t beyond_end;
    es_rounded_delays rounded;
    bool consume; /* the events and arenas are freed as they are packed */
} es_cargo;

es_cargo es_cargo_of(es_pe *pe);
void es_cargo_pack(const es_cargo *cargo, es_packer *packer);

typedef struct es_unpacker {
    es_pe *pe;
    uint64_t lps; /* that have arrived here */
    /* Optional. It is given the caller's own records, on the rank that unpacks them. */
    void (*other)(void *self, uint32_t kind, const uint8_t *data);
    void *self;
} es_unpacker;

/* Collective. In between, any rank may unpack any block, and what it holds goes where the PE's
 * mapping says. ES_INLINE_PAYLOAD bytes must be readable past a block. A failure stops the PE. */
void es_unpacker_begin(es_unpacker *unpacker);
void es_unpacker_take(void *unpacker, const uint8_t *block, size_t size);
void es_unpacker_end(es_unpacker *unpacker);

#endif
