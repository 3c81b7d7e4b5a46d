/* Where every LP is. The engine numbers LPs from 0 without gaps, so an LP's id there is the place
 * of its gid among all gids: for most models, the gid itself. */
#ifndef ES_ROSS_DIRECTORY_H
#define ES_ROSS_DIRECTORY_H

#include "compat/globals.h"

typedef struct es_ross_address {
    uint64_t gid;
    uint32_t rank, index;
} es_ross_address;

typedef struct es_ross_directory {
    uint64_t count, local_count;
    bool dense;                 /* every gid is its LP's id */
    es_mapping_choice mapping;  /* ES_MAPPING_MODEL unless one of the engine's own fits */
    es_ross_address *addresses; /* by id, and only for ES_MAPPING_MODEL */
} es_ross_directory;

extern es_ross_directory es_ross_all;

/* Collective, once the counts are set and g_tw_lp is filled. */
bool es_ross_directory_build(GError **error);

es_ross_address es_ross_address_of(uint64_t id);
uint64_t es_ross_search(tw_lpid gid);

/* The LP's id, or `count` or more if no LP has this gid. */
static inline uint64_t es_ross_id_of(tw_lpid gid)
{
    return es_ross_all.dense ? gid : es_ross_search(gid);
}

#endif
