#include "power/policy/split.h"

#include <math.h>

/* The weight of the latest period in a demand. */
static const double SMOOTHING = 0.3;

/* A controller that is busy all of the time makes work queue, so plan on less. */
static const double CONTROLLER_LOAD = 0.92;

static double mean_processing_hz(const es_knob *knobs, uint32_t count, uint32_t *cores)
{
    double sum = 0;
    *cores = 0;
    for (const es_knob *knob = knobs; knob < knobs + count; knob++) {
        if (!knob->controller) {
            sum += knob->cores * knob->pstates->hz[knob->state];
            *cores += knob->cores;
        }
    }
    return sum / *cores;
}

/* The busiest thread of a role speaks for it, since that one sets the pace. */
void es_split_observe(es_split *split, const es_knob *knobs, uint32_t count)
{
    double controller_hz = 0;
    double processing_busy = 0;
    for (const es_knob *knob = knobs; knob < knobs + count; knob++) {
        if (knob->controller)
            controller_hz = fmax(controller_hz, knob->busy * knob->pstates->hz[knob->state]);
        else
            processing_busy = fmax(processing_busy, knob->busy);
    }
    uint32_t cores = 0;
    const double processing_hz = processing_busy * mean_processing_hz(knobs, count, &cores);
    split->controller_hz += SMOOTHING * (controller_hz - split->controller_hz);
    split->processing_hz += SMOOTHING * (processing_hz - split->processing_hz);
}

/* The cycles that processing threads give up to save `excess_w`, or infinity if they cannot. Part
 * of a step counts, as the cap alternates between two settings. */
static double cycles_lost(const GArray *steps, double excess_w)
{
    double lost_hz = 0;
    for (unsigned index = 0; index < steps->len && excess_w > 0; index++) {
        const es_speed_step *const step = &g_array_index(steps, es_speed_step, index);
        if (step->knob->controller)
            break;
        lost_hz += step->costs_hz * fmin(excess_w / step->saves_w, 1);
        excess_w -= step->saves_w;
    }
    return excess_w > 0 ? INFINITY : lost_hz;
}

static double watts_with_controllers_at(const es_knob *knobs, uint32_t count,
                                        const es_profile *profile, double hz)
{
    double watts = 0;
    for (const es_knob *knob = knobs; knob < knobs + count; knob++) {
        const uint32_t limit = es_pstates_nearest(knob->pstates, knob->controller ? hz : INFINITY);
        watts += es_knob_watts(knob, profile, MIN(knob->state, limit));
    }
    return watts;
}

double es_split_choose(const es_split *split, es_knob *knobs, uint32_t count,
                       const es_profile *profile, double budget_w)
{
    const es_knob *controller = knobs;
    while (!controller->controller)
        controller++;
    uint32_t cores = 0;
    const double unslowed_hz = mean_processing_hz(knobs, count, &cores);
    g_autoptr(GArray) steps = es_plan_steps(knobs, count, profile, true);

    double best_hz = controller->pstates->hz[0];
    double best_pace = 0;
    for (uint32_t state = 0; state <= controller->state; state++) {
        const double hz = controller->pstates->hz[state];
        const double excess_w = watts_with_controllers_at(knobs, count, profile, hz) - budget_w;
        const double processing_hz = unslowed_hz - cycles_lost(steps, excess_w) / cores;
        const double pace = fmin(CONTROLLER_LOAD * hz / fmax(split->controller_hz, 1),
                                 processing_hz / fmax(split->processing_hz, 1));
        if (pace >= best_pace) {
            best_pace = pace;
            best_hz = hz;
        }
    }
    return best_hz;
}
