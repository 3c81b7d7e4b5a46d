/* A run that tunes itself (doc/tuning.md). At each of its cuts it looks at the slice that has just
 * run, and may change the protocol, the ranks that work, their frequency, or the homes of the LPs.
 * Rank 0 says when a slice is over. All decide alike, from figures that they have agreed on. */
#ifndef ES_TUNING_TUNER_H
#define ES_TUNING_TUNER_H

#include "power/power.h"

typedef struct es_tuner es_tuner;

/* Why `auto` would keep to one protocol on any number of ranks, or NULL. */
const char *es_why_not_tunable(const es_sim *sim);

/* For es_power_open_tuned. */
bool es_tuner_wants_frequency(const es_sim *sim, bool automatic);

/* Collective, before the run. `automatic` says that the user left the protocol to the program.
 * Returns NULL if there is nothing to tune, or with an error. */
es_tuner *es_tuner_open(es_sim *sim, es_power *power, bool automatic, GError **error);

/* Whether it may change the protocol. The tuner may be NULL, here and below. */
bool es_tuner_switches(const es_tuner *tuner);
/* Whether it has moved LPs. */
bool es_tuner_has_moved(const es_tuner *tuner);

/* Adds its decisions to a summary, and names the protocol that ran the longest. */
void es_tuner_describe(const es_tuner *tuner, json_t *summary);

void es_tuner_close(es_tuner *tuner);

#endif
