/* A wormhole router with virtual channels, credits and a three-stage pipeline: routing, channel
 * allocation, and the switch, which passes one flit a tick from each port and to each port.
 *
 * A packet takes the shorter way along its row, and then along its column. It travels a ring in
 * lane 0, and in lane 1 from the link that wraps around, which it never reaches again. So no cycle
 * of channels can wait on itself. The path is fixed, so packets cannot overtake within a net. */
#include "models/multicore/router.h"

#include <string.h>

static es_mc_port port_of(uint32_t channel)
{
    return (es_mc_port)(channel / ES_MC_PORT_CHANNELS);
}

static uint64_t neighbour(es_lp *lp, uint32_t channel)
{
    const es_mc_params *const p = es_params(lp);
    return es_mc_neighbour(p, es_mc_node(p, ES_MC_ROUTER, es_id(lp)), port_of(channel));
}

static uint32_t route(const es_mc_params *p, uint32_t node, uint32_t input, uint32_t target)
{
    const uint32_t lane = input % ES_MC_LANES;
    const uint32_t net_channel = input % ES_MC_PORT_CHANNELS - lane;
    if (node == target)
        return net_channel;
    const bool along_row = node % p->width != target % p->width;
    const uint32_t size = along_row ? p->width : p->height;
    const uint32_t from = along_row ? node % p->width : node / p->width;
    const uint32_t to = along_row ? target % p->width : target / p->width;
    const bool backwards = (to + size - from) % size > size / 2;
    const es_mc_port forwards = along_row ? ES_MC_EAST : ES_MC_SOUTH;
    const uint32_t port = forwards + backwards;
    const bool wraps = from == (backwards ? 0 : size - 1);
    const bool straight_on = port_of(es_mc_far_channel(input)) == port;
    return port * ES_MC_PORT_CHANNELS + net_channel + (wraps || (straight_on && lane == 1));
}

/* The stages move on in every tick, but only an event has to know of it. */
static void shift_pipeline(es_mc_router *router, double now)
{
    const uint32_t ticks = (uint32_t)es_mc_earlier(now - router->clock, ES_MC_STAGES);
    for (uint32_t stage = ES_MC_STAGES; stage-- > 0;)
        router->stages[stage] = stage >= ticks ? router->stages[stage - ticks] : 0;
    router->clock = now;
}

/* When the oldest flit of an input can cross the switch. A head flit needs its output channel to
 * be empty, and the credits tell when it is. */
static double leave_time(const es_mc_router *router, uint32_t channel, double input)
{
    const es_mc_buffer *const buffer = &router->inputs[channel];
    if (buffer->held == 0)
        return INFINITY;
    uint32_t in_pipeline = 0;
    uint32_t ticks_left = 0;
    for (uint32_t stage = 0; stage < ES_MC_STAGES; stage++) {
        if (router->stages[stage] >> channel & 1) {
            in_pipeline++;
            ticks_left = ES_MC_STAGES - stage;
        }
    }
    const uint32_t credits = router->credits[buffer->exit];
    const bool taken = credits < ES_MC_FLIT_SLOTS || router->allocated >> buffer->exit & 1;
    return es_mc_when(router->clock + (buffer->held > in_pipeline ? 0 : ticks_left),
                      buffer->sent == 0 ? taken : credits == 0, input);
}

/* Returns whether that was the packet's last flit. */
static bool cross(es_lp *lp, es_mc_router *router, uint32_t channel)
{
    es_mc_buffer *const buffer = &router->inputs[channel];
    const uint32_t exit = buffer->exit;
    es_mc_send(lp, neighbour(lp, exit), ES_MC_FLIT, es_mc_far_channel(exit), buffer->message);
    es_mc_send(lp, neighbour(lp, channel), ES_MC_FLIT_CREDIT, es_mc_far_channel(channel),
               (es_mc_message){0});
    router->credits[exit]--;
    router->allocated |= 1U << exit;
    buffer->held--;
    if (++buffer->sent < es_mc_flits(buffer->message))
        return false;
    router->allocated &= ~(1U << exit);
    *buffer = (es_mc_buffer){0};
    return true;
}

/* The oldest packet wins the channel and the switch, so none starves. */
static void tick(es_lp *lp, es_mc_router *router)
{
    uint32_t busy = 0; /* input ports, and above them output ports */
    uint8_t kept = 0;
    for (uint32_t i = 0; i < router->packets; i++) {
        const uint8_t channel = router->by_age[i];
        const uint32_t ports =
            1U << port_of(channel) | 1U << (ES_MC_PORTS + port_of(router->inputs[channel].exit));
        const bool goes = !(busy & ports) && leave_time(router, channel, INFINITY) <= router->clock;
        if (goes)
            busy |= ports;
        if (!goes || !cross(lp, router, channel))
            router->by_age[kept++] = channel;
    }
    memset(router->by_age + kept, 0, (size_t)(router->packets - kept));
    router->packets = kept;
}

static void take_flit(es_lp *lp, es_mc_router *router, const es_mc_signal *flit)
{
    const es_mc_params *const p = es_params(lp);
    es_mc_buffer *const buffer = &router->inputs[flit->channel];
    if (!es_mc_admit_flit(lp, flit->message, &buffer->message, buffer->held, buffer->sent))
        return;
    if (buffer->held + buffer->sent == 0) {
        const uint32_t node = es_mc_node(p, ES_MC_ROUTER, es_id(lp));
        buffer->exit = (uint8_t)route(p, node, flit->channel, flit->message.target);
        router->by_age[router->packets++] = (uint8_t)flit->channel;
    }
    buffer->held++;
    router->stages[0] |= 1U << flit->channel;
}

static void init(es_lp *lp, void *state)
{
    (void)lp;
    es_mc_router *const router = state;
    router->alarm = INFINITY;
    memset(router->credits, ES_MC_FLIT_SLOTS, sizeof router->credits);
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    es_mc_router *const router = state;
    const es_mc_signal *const signal = event->payload;
    shift_pipeline(router, event->time);
    if (es_mc_rings(&router->alarm, event))
        tick(lp, router);
    else if (event->size == 0)
        return;
    else if (signal->type == ES_MC_FLIT)
        take_flit(lp, router, signal);
    else
        es_mc_add_credit(lp, &router->credits[signal->channel], ES_MC_FLIT_SLOTS);
    double next = INFINITY;
    for (uint32_t i = 0; i < router->packets; i++)
        next = es_mc_earlier(next, leave_time(router, router->by_age[i], INFINITY));
    es_mc_wake(lp, &router->alarm, next);
}

/* A flit that leaves goes one way, and its credit the other. */
static double forecast(es_lp *lp, const void *state, uint64_t target, double input)
{
    const es_mc_router *const router = state;
    double time = input + ES_MC_STAGES;
    for (uint32_t i = 0; i < router->packets; i++) {
        const uint32_t channel = router->by_age[i];
        if (neighbour(lp, channel) == target ||
            neighbour(lp, router->inputs[channel].exit) == target)
            time = es_mc_earlier(time, leave_time(router, channel, input));
    }
    return time;
}

es_lp_type es_mc_router_type(void)
{
    return (es_lp_type){.name = "router",
                        .state_size = sizeof(es_mc_router),
                        .init = init,
                        .event = event,
                        .forecast = forecast};
}
