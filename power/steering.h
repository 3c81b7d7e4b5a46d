/* The governor's loop. Each interval every rank reports to the first of its district, which decides
 * once it has heard from them all. */
#ifndef ES_POWER_STEERING_H
#define ES_POWER_STEERING_H

#include "power/context.h"

typedef struct es_steering es_steering;

/* Collective. This rank starts at `state` of its own P-states. */
es_steering *es_steering_open(es_power *power, const es_pstates *pstates, uint32_t state);

/* Returns the frequency that the governor wants for this rank. */
double es_steering_tick(es_steering *self, const es_sample *sample);

/* Collective. */
void es_steering_close(es_steering *self);

#endif
