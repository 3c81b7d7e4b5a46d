/* The frequencies at which a rank's cores really run, as the kernel tells any user. They are not
 * the settings where the processor boosts or throttles, or where a batch system has set its own. */
#ifndef ES_POWER_FREQUENCIES_H
#define ES_POWER_FREQUENCIES_H

#include "power/context.h"

typedef struct es_frequencies es_frequencies;

/* NULL if the kernel has none to tell, or if the run's cores are emulated or simulated. */
es_frequencies *es_frequencies_open(es_power *power);
void es_frequencies_close(es_frequencies *self);

/* Takes a reading if one is due or `last`, and has the ledger charge the cores at it. */
void es_frequencies_tick(es_frequencies *self, const es_sample *sample, bool last);

/* Of the main thread: the latest reading, or the mean so far. NaN if there is none. */
double es_frequencies_mhz(const es_frequencies *self, bool mean);

/* Collective. Adds the means to rank 0's summary, with a note if one is far from what was set. */
void es_frequencies_report(const es_power *power, json_t *summary);

/* One reading of a processor, or NaN. */
double es_frequencies_read_hz(int32_t cpu);

/* For `ergosim probe`. */
void es_frequencies_probe(GString *text);

#endif
