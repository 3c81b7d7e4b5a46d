/* The modelled energy of one rank's cores. It is linear in the sample's running totals, so it needs
 * an update only when it is read and before a frequency changes. */
#ifndef ES_POWER_LEDGER_H
#define ES_POWER_LEDGER_H

#include "engine/pe/stats.h"
#include "power/profile.h"

typedef struct es_ledger_core {
    double hz;
    double seconds[ES_ACTIVITIES]; /* stalls on memory count as computing */
    double energy_j;
    double cycles; /* frequency integrated over the whole run, asleep or not */
} es_ledger_core;

typedef struct es_ledger {
    const es_profile *profile;
    uint32_t count;
    es_ledger_core *cores;
    double wall_s;
    double wasted_s;
    double energy_j; /* of all the cores */
    double wasted_j; /* the part of it that went into events that were undone */
} es_ledger;

/* Cores start at the profile's top frequency, which stands for the machine's full speed. */
void es_ledger_init(es_ledger *ledger, const es_profile *profile, uint32_t cores);
void es_ledger_clear(es_ledger *ledger);

/* Charges the time since the last update at each core's present `hz`. */
void es_ledger_update(es_ledger *ledger, const es_sample *sample);

#endif
