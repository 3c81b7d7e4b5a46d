/* Dealing LPs to ranks by their links: short links stay inside a rank, and few others are cut. */
#ifndef ES_LP_PARTITION_H
#define ES_LP_PARTITION_H

#include "engine/lp/groups.h"

/* Sets `*rank_of` to a new table by id, or to NULL where blocks do as well. There must be a link,
 * and no more LPs and links than es_groups takes. */
bool es_partition(const GArray *links, uint32_t lp_count, uint32_t ranks, uint32_t **rank_of,
                  GError **error);

#endif
