/* The feedback controller that holds a node under its power cap.
 *
 * It keeps a budget of estimated watts, and slows knobs until the profile's estimate for them fits.
 * Each period the budget grows or shrinks by the relative error of the meter's reading. That
 * integral drives the mean error to zero whatever the machine's true power law, and alternates
 * between two settings where neither is right. The profile only says which steps save most. */
#ifndef ES_POWER_CAP_H
#define ES_POWER_CAP_H

#include "power/policy/split.h"

#define ES_CAP_PERIOD_S 0.05

typedef struct es_cap {
    /* The caller fills these, and keeps the knobs' wish, useful and busy up to date. */
    const es_profile *profile;
    es_knob *knobs;
    uint32_t count;
    double cap_w;
    double controller_w; /* for each controller thread, or 0 to follow the idle shares */

    double base_w; /* what no frequency changes, as far as that is known */
    double budget_w;
    double wished_w; /* the estimate with nothing slowed */
    bool slowing;    /* some knob is below its wish */
    bool floored;    /* every knob is at its lowest state */
    es_split split;
} es_cap;

/* Sets the first states so that the cap holds from the start: those that fit with every core awake
 * if the meter follows the profile, and otherwise the lowest. */
void es_cap_start(es_cap *cap, bool meter_follows_profile);

/* Sets the next states, from the node's mean power over the period that has just passed. */
void es_cap_step(es_cap *cap, double power_w, double span_s);

#endif
