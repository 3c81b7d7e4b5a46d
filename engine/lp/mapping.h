/* Which rank holds each LP, and where an LP stands among this rank's, in order of id. */
#ifndef ES_LP_MAPPING_H
#define ES_LP_MAPPING_H

#include "engine/ergosim.h"
#include "engine/error.h"
#include "engine/host/memory.h"
#include "engine/lp/blocks.h"

typedef enum es_mapping_choice {
    ES_MAPPING_AUTO, /* the model's own if it has one, or else graph if it has links, or block */
    ES_MAPPING_BLOCK,
    ES_MAPPING_ROUNDROBIN,
    ES_MAPPING_MODEL,
    ES_MAPPING_GRAPH
} es_mapping_choice;

/* By es_mapping_choice; ends with NULL. */
extern const char *const es_mapping_names[];

typedef struct es_mapping {
    es_mapping_choice kind; /* the one in use, and so never ES_MAPPING_AUTO */
    uint32_t rank, ranks;
    uint64_t first; /* block: this rank's first id */
    uint64_t count; /* LPs on this rank */
    /* Under graph and a model's own mapping, on few ranks. By id: the LP's index if it is on this
     * rank, or else the complement of its rank, which is above every index. */
    uint32_t *places;
    es_blocks blocks;
    const es_setup *setup;
    uint64_t *ids;        /* model and graph: this rank's ids, and then those of `neighbours` */
    uint32_t *neighbours; /* graph without `places`: the rank of each LP that a link leads out to */
    uint32_t *slots;      /* without `places`: a hash table of indices into `ids`, each plus one */
    uint32_t slot_shift;
    uint64_t charged;     /* bytes, to run.memory */
    const char *obstacle; /* why auto gave blocks to a model with links, or NULL */
} es_mapping;

/* Collective, and every rank gets the same error. Clear it afterwards, whatever it returns. */
bool es_mapping_init(es_mapping *mapping, const es_setup *setup, es_mapping_choice kind,
                     MPI_Comm comm, es_memory *memory, GError **error);
/* The mapping after LPs have moved: it takes over a table of ranks by id, or with NULL deals blocks
 * to the first `team` ranks. */
es_mapping es_mapping_after(const es_mapping *before, uint32_t *rank_of, uint32_t team,
                            es_memory *memory);
void es_mapping_clear(es_mapping *mapping, es_memory *memory);

/* Once the LPs are in place, if there are links: a large table gives way to the LPs that they lead
 * to. No other LP's rank may then be asked for. */
void es_mapping_keep_neighbours(es_mapping *mapping, const GArray *links, es_memory *memory);

uint64_t es_mapping_id(const es_mapping *mapping, uint64_t index);

/* The two below, for a mapping with neither blocks nor `places`. */
uint32_t es_mapping_compute_rank(const es_mapping *mapping, uint64_t id);
uint64_t es_mapping_search(const es_mapping *mapping, uint64_t id);

static inline uint32_t es_mapping_rank(const es_mapping *mapping, uint64_t id)
{
    if (mapping->kind == ES_MAPPING_BLOCK)
        return es_blocks_rank(&mapping->blocks, id);
    if (!mapping->places)
        return es_mapping_compute_rank(mapping, id);
    return mapping->places[id] < mapping->count ? mapping->rank : ~mapping->places[id];
}

/* The LP's index on this rank. It is `count` or more if the LP is elsewhere. */
static inline uint64_t es_mapping_index(const es_mapping *mapping, uint64_t id)
{
    if (mapping->kind == ES_MAPPING_BLOCK)
        return id - mapping->first;
    return mapping->places ? mapping->places[id] : es_mapping_search(mapping, id);
}

#endif
