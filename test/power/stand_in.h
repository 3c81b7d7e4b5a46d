/* What the power module needs of the engine, for rigs that drive it in made-up time. A rig links
 * this in place of the engine. */
#ifndef TEST_POWER_STAND_IN_H
#define TEST_POWER_STAND_IN_H

#include "power/power.h"

enum {
    MOST_THREADS = 10
};

/* Thread k is pinned to processor 100 + k. */
struct es_sim {
    uint32_t threads;
    double speed[MOST_THREADS]; /* as the emulation last set it */
};

/* From words such as power.cap=30W, which end with NULL. */
es_config *configure(char **settings);

/* The module's notes, on standard error. */
void print_notes(es_power *power);

#endif
