/* The state of the memory controller. */
#ifndef ES_MULTICORE_MEMORY_H
#define ES_MULTICORE_MEMORY_H

#include "models/multicore/wire.h"

typedef struct es_mc_memory {
    double alarm;
    es_mc_slot commands[ES_MC_MEMORY_SLOTS];
    uint8_t credits[ES_MC_NETS];
    uint8_t unused[5];
} es_mc_memory;

#endif
