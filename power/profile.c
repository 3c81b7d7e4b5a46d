#include "power/profile.h"

#include <math.h>
#include <stddef.h>

const char *const es_activity_names[ES_ACTIVITIES + 1] = {
    [ES_COMPUTE] = "compute", [ES_MEMORY_READ] = "memory_read",
    [ES_SPIN] = "spin",       [ES_PAUSE] = "pause",
    [ES_SLEEP] = "sleep",     [ES_ACTIVITIES] = NULL};

/* In proportion to the voltage. */
static double level(const es_profile *profile, es_activity activity, uint32_t state)
{
    return sqrt(profile->watts[activity][state] / profile->pstates.hz[state]);
}

static double level_at(const es_profile *profile, es_activity activity, double hz)
{
    const double *const states = profile->pstates.hz;
    const uint32_t top = profile->pstates.count - 1;
    if (hz <= states[0] || top == 0)
        return level(profile, activity, 0);
    uint32_t above = 1;
    while (above < top && states[above] < hz)
        above++;
    const bool beyond = hz > states[top];
    const uint32_t below = beyond ? 0 : above - 1;
    const double high = level(profile, activity, above);
    const double slope = (high - level(profile, activity, below)) / (states[above] - states[below]);
    return high + (hz - states[above]) * (beyond ? fmax(slope, 0) : slope);
}

double es_profile_watts(const es_profile *profile, es_activity activity, double hz)
{
    const double volts = level_at(profile, activity, hz);
    return volts * volts * hz;
}

double es_profile_speed(const es_profile *profile, double hz)
{
    const double stalled = profile->stall_share;
    return hz / (stalled * hz + (1 - stalled) * es_pstates_top(&profile->pstates));
}

double es_profile_dynamic_w(const es_profile *profile, double hz)
{
    const double computing_w = es_profile_watts(profile, ES_COMPUTE, hz);
    if (profile->stall_share == 0)
        return computing_w;
    const double stalled = profile->stall_share * es_profile_speed(profile, hz);
    return (1 - stalled) * computing_w + stalled * es_profile_watts(profile, ES_MEMORY_READ, hz);
}

double es_profile_base_w(const es_profile *profile)
{
    const double readers = profile->stall_share * profile->cores;
    return profile->static_w + profile->wake_w + profile->stall_share * profile->memory_w +
           profile->crowding_w * readers * readers;
}
