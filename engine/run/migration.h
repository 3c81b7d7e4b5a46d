/* Moving LPs between ranks, in a cut. */
#ifndef ES_RUN_MIGRATION_H
#define ES_RUN_MIGRATION_H

#include "engine/run/simulation.h"

/* Collective. Why the LPs cannot be moved as they are now, or NULL. */
const char *es_sim_why_unmovable(es_sim *sim);

/* Collective. Whether the LPs would fit on the first `team` ranks, with room to get there. */
bool es_sim_fits_team(const es_sim *sim, uint32_t team);

/* Collective. Gathers the LPs on the first `team` ranks, and the others sleep. With all ranks, each
 * LP goes back to its home. */
void es_sim_gather(es_sim *sim, uint32_t team);

/* Collective, while all ranks work. Gives each of this rank's LPs a new home, by its index. */
void es_sim_rehome(es_sim *sim, const uint32_t *homes);

#endif
