/* The simulated cluster's side of engine/host/clock.h.
 *
 * A rank's code really runs. It is either timed or charged fixed costs, and that time is taken as
 * work at the top frequency. It is owed to the rank's simulated core until the rank next meets the
 * simulator. SMPI can time code itself, but at two system calls and a switch of context for each
 * reading of the clock, which would be most of what it measured of a batch of 8 microseconds.
 *
 * A waiting rank blocks until a packet is due, so that its polls need not be simulated. */
#ifndef ES_SIMGRID_CLOCK_H
#define ES_SIMGRID_CLOCK_H

#include "driver/simgrid_settings.h"

/* Times that differ by less than this are one time to the simulator. */
#define ES_SIMGRID_GRAIN_S 2e-9

typedef struct es_core es_core;

/* Around all else that a rank does. The settings must outlive it. */
void es_simgrid_clock_open(const es_simgrid_settings *settings);
void es_simgrid_clock_close(void);

es_core *es_simgrid_own_core(void);
const es_simgrid_settings *es_simgrid_cluster(void);

/* Around each call to the simulator. Pausing lets the work that is owed take its time. */
void es_simgrid_clock_pause(void);
void es_simgrid_clock_resume(void);

/* Whether this rank's clock is further ahead of the simulator's than that. */
bool es_simgrid_clock_leads(double seconds);

/* After a run with fixed timing: what an event really took here, or 0 if all took too little to
 * say. */
double es_simgrid_real_event_s(void);

/* Tells a core when the next packet is due for it, and the next that rings its bell. */
void es_simgrid_core_expect(es_core *core, double packet_s, double ring_s);

#endif
