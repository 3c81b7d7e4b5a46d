/* Where every LP is. The engine numbers LPs from 0 without gaps, so an LP's id there is the place
 * of its gid among all gids: for most models, the gid itself. A rank lists the others' LPs only if
 * the gids have gaps, or the model's `map` does not tell where they are. */
#ifndef ES_ROSS_DIRECTORY_H
#define ES_ROSS_DIRECTORY_H

#include "compat/globals.h"

typedef struct es_ross_address {
    uint64_t gid;
    uint32_t rank, index;
} es_ross_address;

typedef struct es_ross_directory {
    uint64_t count, local_count;
    bool dense;                /* every gid is its LP's id */
    es_mapping_choice mapping; /* ES_MAPPING_MODEL unless one of the engine's own fits */
    /* The rest is for ES_MAPPING_MODEL. */
    es_ross_address *own; /* this rank's, in order of gid */
    map_f map;            /* if it was found right for every LP; or else */
    es_ross_address *all; /* by id */
} es_ross_directory;

extern es_ross_directory es_ross_all;

/* Both are collective: once the counts are set and g_tw_lp is filled, and once the LPs have types.
 */
bool es_ross_directory_start(GError **error);
bool es_ross_directory_complete(GError **error);

uint32_t es_ross_rank_of(uint64_t id);
/* This rank's LP with that gid, or NULL. */
tw_lp *es_ross_own_lp(tw_lpid gid);
/* The LP that has this index in the engine. */
tw_lp *es_ross_lp_in_order(uint64_t index);
uint64_t es_ross_search(tw_lpid gid);

/* The LP's id, or `count` or more if no LP has this gid. */
static inline uint64_t es_ross_id_of(tw_lpid gid)
{
    return es_ross_all.dense ? gid : es_ross_search(gid);
}

#endif
