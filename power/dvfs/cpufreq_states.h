/* The frequencies that a cpufreq policy can be held to. */
#ifndef ES_POWER_CPUFREQ_STATES_H
#define ES_POWER_CPUFREQ_STATES_H

#include "power/pstates.h"

enum {
    ES_STEP_KHZ = 100000 /* between states, where the driver lists none */
};

typedef struct es_khz_range {
    unsigned long least, most;
} es_khz_range;

/* Whether turbo or boost has been switched off. */
bool es_turbo_is_off(unsigned cpu);

/* The states of the hardware that lie within `open`. There is always one. */
es_pstates es_states_find(unsigned cpu, es_khz_range hardware, es_khz_range open);

/* What the hardware leaves open, as far as that shows without changing anything. */
es_khz_range es_states_guess_open(unsigned cpu, es_khz_range hardware);

/* Whether setting the top state lets the processor run faster than that. */
bool es_states_top_boosts(const es_pstates *pstates, unsigned cpu, es_khz_range hardware);

#endif
