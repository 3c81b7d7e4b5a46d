/* A pipelined memory controller: reads and writes take a fixed time, and end in their order. */
#include "models/multicore/memory.h"

static double next_send(const es_mc_memory *memory, double input)
{
    const bool stalled =
        memory->commands->message.kind == ES_MC_MEMORY_READ && memory->credits[ES_MC_REPLIES] == 0;
    return es_mc_when(es_mc_head_due(memory->commands), stalled, input);
}

static void tick(es_lp *lp, es_mc_memory *memory)
{
    const es_mc_message command = es_mc_take(lp, memory->commands, ES_MC_MEMORY_SLOTS);
    if (command.kind == ES_MC_MEMORY_READ)
        es_mc_post(lp,
                   es_mc_compose(ES_MC_MEMORY_DATA, command.line, command.target, command.source),
                   memory->credits);
}

static void init(es_lp *lp, void *state)
{
    (void)lp;
    es_mc_memory *const memory = state;
    memory->alarm = INFINITY;
    memory->credits[ES_MC_REPLIES] = ES_MC_PACKET_SLOTS;
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    const es_mc_params *const p = es_params(lp);
    es_mc_memory *const memory = state;
    const es_mc_signal *const signal = event->payload;
    if (es_mc_rings(&memory->alarm, event))
        tick(lp, memory);
    else if (event->size == 0)
        return;
    else if (signal->type == ES_MC_PACKET)
        es_mc_push(lp, memory->commands, ES_MC_MEMORY_SLOTS, signal->message,
                   event->time + (double)p->memory_latency);
    else
        es_mc_add_credit(lp, &memory->credits[signal->channel], ES_MC_PACKET_SLOTS);
    es_mc_wake(lp, &memory->alarm, next_send(memory, INFINITY));
}

static double forecast(es_lp *lp, const void *state, uint64_t target, double input)
{
    (void)target;
    const es_mc_params *const p = es_params(lp);
    return es_mc_earlier(next_send(state, input), input + (double)p->memory_latency);
}

es_lp_type es_mc_memory_type(void)
{
    return (es_lp_type){.name = "memory",
                        .state_size = sizeof(es_mc_memory),
                        .init = init,
                        .event = event,
                        .forecast = forecast};
}
