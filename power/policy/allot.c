#include "power/policy/allot.h"

double es_knob_watts(const es_knob *knob, const es_profile *profile, uint32_t state)
{
    return knob->cores * es_profile_dynamic_w(profile, knob->pstates->hz[state]);
}

static int by_urgency(const void *left, const void *right)
{
    const es_speed_step *const a = left;
    const es_speed_step *const b = right;
    return (a->urgency < b->urgency) - (a->urgency > b->urgency);
}

/* Urgency is speed less usefulness, each from 0 to 1. So a knob that is less useful than the rest
 * by 0.3 gives up 30% of its top speed before they give up any, and equal knobs slow down alike.
 * A strict ranking would let noise send one of two equal ranks to its lowest frequency. */
GArray *es_plan_steps(es_knob *knobs, uint32_t count, const es_profile *profile,
                      bool spare_controllers)
{
    GArray *const steps = g_array_new(false, false, sizeof(es_speed_step));
    for (es_knob *knob = knobs; knob < knobs + count; knob++) {
        const double *const hz = knob->pstates->hz;
        const double useful = knob->controller && spare_controllers ? 2 : knob->useful;
        for (uint32_t state = knob->state; state > 0; state--) {
            const es_speed_step step = {
                .knob = knob,
                .urgency = hz[state] / es_pstates_top(knob->pstates) - useful,
                .saves_w =
                    es_knob_watts(knob, profile, state) - es_knob_watts(knob, profile, state - 1),
                .costs_hz = knob->cores * (hz[state] - hz[state - 1]),
            };
            g_array_append_val(steps, step);
        }
    }
    g_array_sort(steps, by_urgency);
    return steps;
}
