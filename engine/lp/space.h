/* The addresses of arenas. A model's pointers into its arenas must stay good in another process, so
 * each rank takes addresses from a range that no other rank and no earlier part of the run has
 * used. An LP that arrives brings its addresses along, and they are mapped again. */
#ifndef ES_LP_SPACE_H
#define ES_LP_SPACE_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct es_space es_space;

typedef struct es_address_range {
    uint64_t start, end;
} es_address_range;

es_space *es_space_new(uint32_t rank, uint32_t ranks);
void es_space_free(es_space *space);

/* es_address_range: what this rank has not used. The space owns it. */
const GArray *es_space_unused(const es_space *space);
/* Before anything is taken: this rank gets its share of what all ranks of an earlier part left. */
void es_space_inherit(es_space *space, const GArray *unused, uint32_t rank, uint32_t ranks);

/* Sizes are powers of two. Any thread may take or give. Where the system will not map such
 * addresses, the memory comes from the heap, and the space has strayed. */
void *es_space_take(es_space *space, size_t size);
void es_space_give(es_space *space, void *block, size_t size);
bool es_space_has_strayed(const es_space *space);
bool es_space_contains(uint64_t address);

/* Maps a block that another rank or process took. NULL if something else is there. */
void *es_space_adopt(es_space *space, uint64_t address, size_t size);
/* Lets the system have the pages of a block, whose addresses go with its LP. */
void es_space_release(void *block, size_t size);

#endif
