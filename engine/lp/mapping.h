/* Which rank holds each LP, and where an LP stands among this rank's, in order of id. */
#ifndef ES_LP_MAPPING_H
#define ES_LP_MAPPING_H

#include "engine/ergosim.h"
#include "engine/error.h"

typedef enum es_mapping_choice {
    ES_MAPPING_AUTO, /* the model's own if it has one, or else block */
    ES_MAPPING_BLOCK,
    ES_MAPPING_ROUNDROBIN,
    ES_MAPPING_MODEL
} es_mapping_choice;

typedef struct es_mapping {
    es_mapping_choice kind; /* never ES_MAPPING_AUTO */
    uint32_t rank, ranks;
    uint64_t first; /* block: this rank's first id */
    uint64_t count; /* LPs on this rank */
    /* Under block and round-robin alike, the first `extra` ranks hold one LP more than `share`. */
    uint64_t share, extra;
    const es_setup *setup;
    uint64_t *ids;   /* model: this rank's ids */
    uint32_t *slots; /* model: a hash table of indices into `ids`, each plus one */
    uint32_t slot_shift;
} es_mapping;

/* Clear it afterwards, whatever it returns. */
bool es_mapping_init(es_mapping *mapping, const es_setup *setup, es_mapping_choice kind,
                     uint32_t rank, uint32_t ranks, GError **error);
void es_mapping_clear(es_mapping *mapping);

uint32_t es_mapping_rank(const es_mapping *mapping, uint64_t id);
uint64_t es_mapping_id(const es_mapping *mapping, uint64_t index);
uint64_t es_mapping_search(const es_mapping *mapping, uint64_t id);

/* The LP's index on this rank. It is `count` or more if the LP is elsewhere. */
static inline uint64_t es_mapping_index(const es_mapping *mapping, uint64_t id)
{
    return mapping->kind == ES_MAPPING_BLOCK ? id - mapping->first : es_mapping_search(mapping, id);
}

#endif
