/* A network interface. It cuts its terminals' messages into flits, one a tick, and assembles the
 * router's flits into messages. Each way takes two ticks: inwards, as in Wang and others' Iris, a
 * flit goes from the input buffer to the assembly, and a whole message on to the packet buffer. */
#include "models/multicore/interface.h"

enum {
    LATENCY = 2
};

static uint32_t own_node(es_lp *lp)
{
    return es_mc_node(es_params(lp), ES_MC_INTERFACE, es_id(lp));
}

static void to_router(es_lp *lp, es_mc_signal_type type, es_mc_net net, es_mc_message message)
{
    es_mc_send(lp, es_mc_id(es_params(lp), ES_MC_ROUTER, own_node(lp)), type, net * ES_MC_LANES,
               message);
}

/* A virtual channel holds one packet at a time, so a head flit needs all of its credits. */
static double inject_time(const es_mc_passage *way, double input)
{
    const bool stalled = way->flit_credits < (way->sent == 0 ? ES_MC_FLIT_SLOTS : 1);
    return es_mc_when(es_mc_head_due(way->outbound), stalled, input);
}

static double deliver_time(const es_mc_passage *way, double input)
{
    const double due = way->complete.kind == ES_MC_NOTHING ? INFINITY : 0;
    return es_mc_when(due, way->packet_credits == 0, input);
}

/* The last flit stays in the input buffer until the packet buffer is free. */
static double assemble_time(const es_mc_passage *way, double input)
{
    if (way->held == 0)
        return INFINITY;
    const bool last = way->assembled + 1U == es_mc_flits(way->arriving);
    return last && way->complete.kind != ES_MC_NOTHING ? deliver_time(way, input) : 0;
}

static void inject(es_lp *lp, es_mc_passage *way, es_mc_net net)
{
    const es_mc_message message = way->outbound->message;
    way->flit_credits--;
    to_router(lp, ES_MC_FLIT, net, message);
    if (++way->sent < es_mc_flits(message))
        return;
    way->sent = 0;
    es_mc_pop(way->outbound, ES_MC_PACKET_SLOTS);
    es_mc_send(lp, es_mc_producer(es_params(lp), own_node(lp), net), ES_MC_PACKET_CREDIT, net,
               (es_mc_message){0});
}

static void deliver(es_lp *lp, es_mc_passage *way, es_mc_net net)
{
    way->packet_credits--;
    es_mc_send(lp, es_mc_consumer(es_params(lp), own_node(lp), net), ES_MC_PACKET, net,
               way->complete);
    way->complete = (es_mc_message){0};
}

static void assemble(es_lp *lp, es_mc_passage *way, es_mc_net net)
{
    way->held--;
    to_router(lp, ES_MC_FLIT_CREDIT, net, (es_mc_message){0});
    if (++way->assembled < es_mc_flits(way->arriving))
        return;
    way->complete = way->arriving;
    way->arriving = (es_mc_message){0};
    way->assembled = 0;
}

/* The link to the router goes to the oldest message that can use it. */
static void tick(es_lp *lp, es_mc_interface *interface, double now)
{
    es_mc_net oldest = ES_MC_NETS;
    double least = INFINITY;
    for (es_mc_net net = 0; net < ES_MC_NETS; net++) {
        es_mc_passage *const way = &interface->nets[net];
        if (deliver_time(way, INFINITY) <= now)
            deliver(lp, way, net);
        if (assemble_time(way, INFINITY) <= now)
            assemble(lp, way, net);
        const double due = inject_time(way, INFINITY);
        if (due <= now && due < least) {
            least = due;
            oldest = net;
        }
    }
    if (oldest < ES_MC_NETS)
        inject(lp, &interface->nets[oldest], oldest);
}

static void receive(es_lp *lp, es_mc_interface *interface, const es_mc_signal *signal)
{
    const bool of_flits = signal->type >= ES_MC_FLIT;
    es_mc_passage *const way = &interface->nets[signal->channel / (of_flits ? ES_MC_LANES : 1)];
    if (signal->type == ES_MC_PACKET) {
        es_mc_push(lp, way->outbound, ES_MC_PACKET_SLOTS, signal->message, es_now(lp) + LATENCY);
    } else if (signal->type == ES_MC_PACKET_CREDIT) {
        es_mc_add_credit(lp, &way->packet_credits,
                         es_mc_terminal_slots(es_params(lp), own_node(lp)));
    } else if (signal->type == ES_MC_FLIT_CREDIT) {
        es_mc_add_credit(lp, &way->flit_credits, ES_MC_FLIT_SLOTS);
    } else if (es_mc_admit_flit(lp, signal->message, &way->arriving, way->held, way->assembled)) {
        way->held++;
    }
}

static double next_for_router(const es_mc_passage *way, double input)
{
    return es_mc_earlier(inject_time(way, input), assemble_time(way, input));
}

static void init(es_lp *lp, void *state)
{
    es_mc_interface *const interface = state;
    interface->alarm = INFINITY;
    for (es_mc_net net = 0; net < ES_MC_NETS; net++) {
        interface->nets[net].flit_credits = ES_MC_FLIT_SLOTS;
        interface->nets[net].packet_credits = es_mc_terminal_slots(es_params(lp), own_node(lp));
    }
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    es_mc_interface *const interface = state;
    if (es_mc_rings(&interface->alarm, event))
        tick(lp, interface, event->time);
    else if (event->size > 0)
        receive(lp, interface, event->payload);
    double next = INFINITY;
    for (es_mc_net net = 0; net < ES_MC_NETS; net++) {
        const es_mc_passage *const way = &interface->nets[net];
        next = es_mc_earlier(next, next_for_router(way, INFINITY));
        next = es_mc_earlier(next, deliver_time(way, INFINITY));
    }
    es_mc_wake(lp, &interface->alarm, next);
}

/* The producer's credit leaves with the last flit of its message. */
static double credit_forecast(const es_mc_passage *way, double soonest, double input)
{
    const uint32_t after_next = es_mc_flits(way->outbound->message) - way->sent - 1;
    return es_mc_later(inject_time(way, input), soonest) + after_next;
}

/* A message is delivered a tick after its last flit is assembled. */
static double packet_forecast(const es_mc_passage *way, double soonest, double input)
{
    if (way->complete.kind != ES_MC_NOTHING)
        return deliver_time(way, input);
    return way->held > 0 ? soonest + es_mc_flits(way->arriving) - way->assembled : INFINITY;
}

/* A flit that is yet to come earns a credit after one tick. All else that is new takes longer. */
static double forecast(es_lp *lp, const void *state, uint64_t target, double input)
{
    const es_mc_params *const p = es_params(lp);
    const es_mc_interface *const interface = state;
    const uint32_t node = own_node(lp);
    const bool for_router = target >= p->first[ES_MC_ROUTER];
    const double soonest = es_mc_earlier(interface->alarm, input + 1);
    double time = input + (for_router ? 1 : LATENCY);
    for (es_mc_net net = 0; net < ES_MC_NETS; net++) {
        const es_mc_passage *const way = &interface->nets[net];
        if (for_router)
            time = es_mc_earlier(time, next_for_router(way, input));
        if (target == es_mc_producer(p, node, net))
            time = es_mc_earlier(time, credit_forecast(way, soonest, input));
        if (target == es_mc_consumer(p, node, net))
            time = es_mc_earlier(time, packet_forecast(way, soonest, input));
    }
    return time;
}

es_lp_type es_mc_interface_type(void)
{
    return (es_lp_type){.name = "interface",
                        .state_size = sizeof(es_mc_interface),
                        .init = init,
                        .event = event,
                        .forecast = forecast};
}
