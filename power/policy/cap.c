#include "power/policy/cap.h"

#include <math.h>

/* The share of the cap to aim for. The rest absorbs the ripple of the mean over a second. */
static const double AIM = 0.97;

/* Only the cores' power ripples, and only it can be steered. Where they have less than this share
 * of the cap, the margin and the errors are reckoned on a cap of which they would have it. */
static const double LEAST_STEERED = 0.3;

/* The share of an error that one period corrects, if power is proportional to the budget. Below 1,
 * because readings come late and the true law may be steeper than the profile's. */
static const double GAIN = 0.7;

static double reckoned_w(const es_cap *cap)
{
    return cap->cap_w > cap->base_w ? fmin(cap->cap_w, (cap->cap_w - cap->base_w) / LEAST_STEERED)
                                    : cap->cap_w;
}

static double aim_w(const es_cap *cap)
{
    return cap->cap_w - (1 - AIM) * reckoned_w(cap);
}

static double estimate(const es_cap *cap)
{
    double watts = 0;
    for (const es_knob *knob = cap->knobs; knob < cap->knobs + cap->count; knob++)
        watts += es_knob_watts(knob, cap->profile, knob->state);
    return watts;
}

static bool splits_by_idle_share(const es_cap *cap)
{
    uint32_t controllers = 0;
    for (uint32_t index = 0; index < cap->count; index++)
        controllers += cap->knobs[index].controller;
    return cap->controller_w == 0 && controllers > 0 && controllers < cap->count;
}

static uint32_t highest_state(const es_cap *cap, const es_knob *knob)
{
    uint32_t state = knob->wish;
    if (knob->controller && cap->controller_w > 0) {
        const double allowed_w = (cap->controller_w - cap->profile->idle_w) * knob->cores;
        while (state > 0 && es_knob_watts(knob, cap->profile, state) > allowed_w)
            state--;
    }
    return state;
}

/* Budget that a governor leaves unused is dropped: it would delay the answer to a later rise. */
static void grant_wishes(es_cap *cap)
{
    for (es_knob *knob = cap->knobs; knob < cap->knobs + cap->count; knob++)
        knob->state = highest_state(cap, knob);
    const double wished_w = estimate(cap);
    if (wished_w < cap->wished_w)
        cap->budget_w = fmin(cap->budget_w, wished_w);
    cap->wished_w = wished_w;
}

static void hold_controllers_to(es_cap *cap, double hz)
{
    for (es_knob *knob = cap->knobs; knob < cap->knobs + cap->count; knob++)
        if (knob->controller)
            knob->state = MIN(knob->state, es_pstates_nearest(knob->pstates, hz));
}

static void slow_to_fit(es_cap *cap, bool spare_controllers)
{
    g_autoptr(GArray) steps =
        es_plan_steps(cap->knobs, cap->count, cap->profile, spare_controllers);
    double excess_w = estimate(cap) - cap->budget_w * (1 + 1e-9);
    unsigned taken = 0;
    for (; taken < steps->len && excess_w > 0; taken++) {
        const es_speed_step *const step = &g_array_index(steps, es_speed_step, taken);
        step->knob->state--;
        excess_w -= step->saves_w;
    }
    cap->floored = taken == steps->len;
    cap->slowing = estimate(cap) < cap->wished_w;
}

void es_cap_start(es_cap *cap, bool meter_follows_profile)
{
    cap->budget_w = cap->base_w = 0;
    if (meter_follows_profile) {
        cap->base_w = es_profile_base_w(cap->profile);
        for (uint32_t index = 0; index < cap->count; index++)
            cap->base_w += cap->knobs[index].cores * cap->profile->idle_w;
        cap->budget_w = aim_w(cap) - cap->base_w;
    }
    grant_wishes(cap);
    slow_to_fit(cap, !splits_by_idle_share(cap));
    /* Start with nothing in hand, so that time above the aim always follows time below it. */
    cap->budget_w = estimate(cap);
}

void es_cap_step(es_cap *cap, double power_w, double span_s)
{
    const double error = fmax((aim_w(cap) - power_w) / (AIM * reckoned_w(cap)), -2);
    /* An error that no knob can answer must not pile up. */
    if (error > 0 ? cap->slowing : !cap->floored)
        cap->budget_w *= exp(GAIN * error * fmin(span_s / ES_CAP_PERIOD_S, 1.5));

    const bool splits = splits_by_idle_share(cap);
    if (splits)
        es_split_observe(&cap->split, cap->knobs, cap->count);
    grant_wishes(cap);
    if (splits)
        hold_controllers_to(
            cap, es_split_choose(&cap->split, cap->knobs, cap->count, cap->profile, cap->budget_w));
    slow_to_fit(cap, true);
}
