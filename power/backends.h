/* Choosing the frequency driver and the meter, and taking the hardware over and giving it back.
 * Every node uses the same pair, so that figures of different kinds are never added. */
#ifndef ES_POWER_BACKENDS_H
#define ES_POWER_BACKENDS_H

#include "power/context.h"

/* Collective. Afterwards, what the run may change is claimed and journalled. */
bool es_backends_open(es_power *power, GError **error);

/* Puts the hardware back, with a note if that fails. It may be called again. */
void es_backends_restore(es_power *power);

void es_backends_close(es_power *power);

/* Collective. Agrees on an error of some node's hardware, and names that node. */
bool es_backends_agree(const es_power *power, GError **error);

#endif
