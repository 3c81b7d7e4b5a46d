/* A rank's part in the node's loop: it reports to the leader, and runs at what it is told. */
#ifndef ES_POWER_CONTROL_H
#define ES_POWER_CONTROL_H

#include "power/leader.h"

typedef struct es_control es_control;

/* Collective. Sets the first frequencies and limits. Infinity wishes for the top frequency. Close
 * the result even after an error, which is this rank's own. */
es_control *es_control_open(es_power *power, double wish_hz, GError **error);

/* Applies the first frequencies to the threads, as the clock starts. */
void es_control_begin(es_control *self);

void es_control_tick(es_control *self, const es_sample *sample, double wish_hz);

/* Collective, where no loop runs. The whole node wishes for `hz`, and has it on return. */
void es_control_set_all(es_control *self, double hz);

/* The frequency that a thread was last given, if there is a driver. */
double es_control_setting(const es_control *self, uint32_t thread);

/* NULL on the other ranks. */
es_leader *es_control_leader(const es_control *self);

/* Collective. */
void es_control_close(es_control *self);

#endif
