/* Sharing a budget of estimated watts between a node's frequency domains. */
#ifndef ES_POWER_ALLOT_H
#define ES_POWER_ALLOT_H

#include "power/profile.h"

/* One frequency domain, as the cap sees it. */
typedef struct es_knob {
    const es_pstates *pstates;
    uint32_t cores;
    bool controller; /* it runs controller threads and nothing else */
    uint32_t wish;   /* the state that it would have without a cap */
    double useful;   /* its recent useful work, from 0 to 1 */
    double busy;     /* the share of the last period in which it was not waiting */
    uint32_t state;  /* the answer */
} es_knob;

/* One knob going down by one state. */
typedef struct es_speed_step {
    es_knob *knob;
    double urgency; /* the higher, the sooner it is taken */
    double saves_w;
    double costs_hz; /* summed over its cores */
} es_speed_step;

/* The profile's estimate of a knob's dynamic power in a state. */
double es_knob_watts(const es_knob *knob, const es_profile *profile, uint32_t state);

/* Every step from the knobs' present states down to their lowest, in the order in which to take
 * them: an array of es_speed_step. Controllers come last if `spare_controllers`. */
GArray *es_plan_steps(es_knob *knobs, uint32_t count, const es_profile *profile,
                      bool spare_controllers);

#endif
