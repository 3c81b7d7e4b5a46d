/* The simulated cluster's side of engine/host/clock.h.
 *
 * A rank's code really runs, and is timed. That time is taken as work at the top frequency, and is
 * owed to the rank's simulated core until the rank next meets the simulator. SMPI can do the same
 * itself, but at two system calls and a switch of context for each reading of the clock, which
 * would be most of what it measured of a batch of 8 microseconds. */
#ifndef ES_SIMGRID_CLOCK_H
#define ES_SIMGRID_CLOCK_H

#include "engine/host/clock.h"

/* Around all else that a rank does. */
void es_simgrid_clock_open(double message_overhead_s);
void es_simgrid_clock_close(void);

/* Around each call to the simulator. Pausing lets the work that is owed take its time. */
void es_simgrid_clock_pause(void);
void es_simgrid_clock_resume(void);

/* Charges the processor's cost of sending or receiving one message. */
void es_simgrid_clock_charge_message(void);

#endif
