/* The simulated cluster's size and network. Its processors are those of power.profile. */
#ifndef ES_DRIVER_SIMGRID_SETTINGS_H
#define ES_DRIVER_SIMGRID_SETTINGS_H

#include "engine/host/clock.h"
#include "engine/run/simulation.h"

/* Gives simgrid.ranks where that is `auto`, so that `env` can be a study's launcher. */
#define ES_RANKS_VARIABLE "ERGOSIM_RANKS"

typedef enum es_timing {
    ES_TIMING_MEASURED,
    ES_TIMING_FIXED
} es_timing;

typedef struct es_simgrid_settings {
    uint64_t ranks; /* 0 for auto */
    uint64_t cores; /* of a node; 0 puts all ranks on one */
    double latency_s, local_latency_s;
    uint64_t bandwidth, local_bandwidth; /* bytes a second */
    double overhead_s, local_overhead_s;
    uint32_t timing; /* es_timing */
    double costs_s[ES_COSTS];
} es_simgrid_settings;

extern const es_section es_simgrid_section;

/* Has the user told of the costs that they set, where the timing is not fixed. */
void es_simgrid_note_ignored(es_sim *sim, const es_config *config);

#endif
