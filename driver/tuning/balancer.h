/* Moving LPs from busy ranks to idle ones, by the time that their events were seen to take. */
#ifndef ES_TUNING_BALANCER_H
#define ES_TUNING_BALANCER_H

#include "engine/run/simulation.h"

/* Collective, in a cut, while all ranks work. `busy_s` is this rank's useful work since the loads
 * were last forgotten. Returns how many LPs moved in all. */
uint64_t es_balance_lps(es_sim *sim, double busy_s);

/* Has the loads measured from now on. */
void es_balance_forget(es_sim *sim);

#endif
