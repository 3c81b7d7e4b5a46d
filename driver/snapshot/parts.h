/* A run that was resumed has parts. Its counts, times and energy are those of all the parts, each
 * as far as the snapshot from which the next went on. */
#ifndef ES_SNAPSHOT_PARTS_H
#define ES_SNAPSHOT_PARTS_H

#include "driver/resources.h"
#include "power/power.h"

/* Collective, in a cut. A new object with this part's figures so far, named as in a summary. */
json_t *es_part_so_far(es_sim *sim, es_power *power, const es_resources *resources);

/* Adds the earlier parts, which may be NULL, to the summary of the last. */
void es_parts_add_up(json_t *summary, const json_t *earlier);

#endif
