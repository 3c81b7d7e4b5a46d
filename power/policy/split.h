/* power.controller_power = auto: the controllers' frequency, from the idle shares of both roles.
 *
 * Controller and processing threads form a pipeline, which runs at the pace of its slower stage.
 * A role's busy share times its frequency is the cycles that the present pace asks of it. The ratio
 * of the two demands belongs to the model and not to the frequencies, so it predicts the pace under
 * any other split. */
#ifndef ES_POWER_SPLIT_H
#define ES_POWER_SPLIT_H

#include "power/policy/allot.h"

/* Smoothed demands. Starts zeroed. */
typedef struct es_split {
    double controller_hz;
    double processing_hz;
} es_split;

/* Takes in the period that has just passed, in which the knobs were in their present states. */
void es_split_observe(es_split *split, const es_knob *knobs, uint32_t count);

/* The controller frequency that promises the best pace within the budget. Every knob must be at
 * the highest state open to it, and both roles must be present. */
double es_split_choose(const es_split *split, es_knob *knobs, uint32_t count,
                       const es_profile *profile, double budget_w);

#endif
