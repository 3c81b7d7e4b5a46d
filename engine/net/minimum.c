#include "engine/net/minimum.h"

typedef struct news {
    double time;
    uint32_t stage; /* es_minimum_stage */
    uint32_t index; /* the sender's place, or the bridge */
} news;

/* Whether the member at `from` passes on to the member at `to` what comes over its bridges. */
static bool serves(const es_routes *routes, uint32_t from, uint32_t to)
{
    return from != to && from < routes->bridges && from % routes->lanes == to % routes->lanes;
}

void es_minimum_init(es_minimum *minimum, es_transport *transport, uint32_t control, double time)
{
    const es_routes *const routes = &transport->routes;
    *minimum = (es_minimum){.transport = transport,
                            .control = control,
                            .own = time,
                            .others = transport->layout.ranks > 1 ? time : INFINITY};
    const uint32_t own_bridges =
        (routes->bridges + routes->size - 1 - routes->place) / routes->size;
    for (es_minimum_stage stage = 0; stage < ES_MINIMUM_STAGES; stage++) {
        const uint32_t count = stage == ES_OVER_BRIDGE ? own_bridges : routes->size;
        double *const heard = g_new(double, count);
        for (uint32_t i = 0; i < count; i++) {
            const bool speaks =
                stage == ES_OVER_BRIDGE ||
                (stage == ES_FROM_MEMBER ? i != routes->place : serves(routes, i, routes->place));
            heard[i] = speaks ? time : INFINITY;
        }
        minimum->stages[stage].heard = heard;
        minimum->stages[stage].count = count;
        minimum->stages[stage].told = time;
    }
}

void es_minimum_clear(es_minimum *minimum)
{
    for (es_minimum_stage stage = 0; stage < ES_MINIMUM_STAGES; stage++)
        g_clear_pointer(&minimum->stages[stage].heard, g_free);
}

void es_minimum_set(es_minimum *minimum, double time)
{
    minimum->own = time;
    minimum->stale = true;
}

void es_minimum_hear(es_minimum *minimum, const void *data)
{
    news heard;
    memcpy(&heard, data, sizeof heard);
    minimum->stages[heard.stage]
        .heard[heard.index /
               (heard.stage == ES_OVER_BRIDGE ? minimum->transport->routes.size : 1)] = heard.time;
    minimum->stale = true;
}

static double least_heard(const es_minimum *minimum, es_minimum_stage stage)
{
    double least = INFINITY;
    for (uint32_t i = 0; i < minimum->stages[stage].count; i++)
        least = MIN(least, minimum->stages[stage].heard[i]);
    return least;
}

static uint32_t tell(es_minimum *minimum, es_minimum_stage stage, double time)
{
    const es_routes *const routes = &minimum->transport->routes;
    if (time == minimum->stages[stage].told)
        return 0;
    minimum->stages[stage].told = time;
    const bool across = stage == ES_OVER_BRIDGE;
    uint32_t count = 0;
    for (uint32_t i = 0; i < minimum->stages[stage].count; i++) {
        if (stage == ES_FROM_MEMBER ? i == routes->place
                                    : !across && !serves(routes, routes->place, i))
            continue;
        const news sent = {
            .time = time, .stage = stage, .index = routes->place + (across ? i * routes->size : 0)};
        es_transport_control(minimum->transport,
                             across ? es_routes_across(routes, sent.index) : routes->members[i],
                             minimum->control, &sent, sizeof sent);
        count++;
    }
    return count;
}

uint32_t es_minimum_pass_on(es_minimum *minimum)
{
    if (!minimum->stale)
        return 0;
    minimum->stale = false;
    const double members = least_heard(minimum, ES_FROM_MEMBER);
    const double bridged = least_heard(minimum, ES_OVER_BRIDGE);
    const double passed = least_heard(minimum, ES_FROM_BRIDGES);
    minimum->others = MIN(members, MIN(bridged, passed));
    uint32_t count = tell(minimum, ES_OVER_BRIDGE, MIN(minimum->own, members));
    count += tell(minimum, ES_FROM_MEMBER, minimum->own);
    return count + tell(minimum, ES_FROM_BRIDGES, bridged);
}
