/* Pausing a run. A leg goes to the time of the pause as if that were the end, though later events
 * are kept. Its protocol is then closed, and opened afresh for the next leg, so no protocol knows
 * of pauses and none carries a promise or a history across one. */
#include "engine/run/internal.h"

void es_sim_on_pause(es_sim *sim, es_pause_handler *handler, void *self)
{
    sim->legs.handler = handler;
    sim->legs.self = self;
}

static double final_end(const es_pe *pe)
{
    return MIN(pe->first_end, es_pe_end_after_stop(pe, pe->stop_time));
}

void es_sim_pause_at(es_sim *sim, double time)
{
    es_pe *const pe = &sim->pe;
    pe->pause_time = MAX(time, pe->leg_start);
    pe->end = MIN(final_end(pe), pe->pause_time);
    pe->batch = 1; /* which ends one under way, whose bound may be too late now */
}

void es_sim_pause_after(es_sim *sim, uint64_t rounds)
{
    sim->legs.rounds = rounds;
}

/* An anti-message sorts just before its event, and at a pause both have arrived. */
es_pending *es_sim_first_pending(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    es_pending *first = NULL;
    while ((first = es_pe_first(pe)) && es_stamp_is_anti(&first->stamp)) {
        es_pe_discard(pe, first);
        es_pe_discard(pe, es_queue_first(&pe->queue));
    }
    return first;
}

/* Collective. */
static double next_time(es_sim *sim)
{
    es_pe_settle(&sim->pe);
    es_sim_first_pending(sim);
    const double next = es_pe_settle(&sim->pe)->earliest.time;
    return next < final_end(&sim->pe) ? next : INFINITY;
}

/* The protocol's counts add up over the legs. */
static void close_protocol(es_sim *sim)
{
    const es_protocol *const protocol = sim->job.protocol;
    if (protocol->report)
        protocol->report(&sim->pe, sim->protocol_state, &(es_totals){0}, sim->outcome.details);
    if (sim->protocol_state && protocol->close)
        protocol->close(sim->protocol_state);
    sim->protocol_state = NULL;
    sim->pe.listener = (es_listener){0};
}

static void open_protocol(es_sim *sim)
{
    const es_protocol *const protocol = sim->job.protocol;
    g_autoptr(GError) error = NULL;
    MPI_Barrier(sim->pe.comm); /* opening may send, and may change the tree */
    if (protocol->open)
        sim->protocol_state = protocol->open(&sim->pe, sim->job.config, &error);
    g_assert_no_error(error); /* it took the same settings before */
}

/* Collective. */
static void take_pause(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    const es_pause pause = {.time = pe->pause_time, .next = next_time(sim)};
    close_protocol(sim);
    pe->leg_start = MIN(pause.time, final_end(pe));
    pe->gvt = es_stamp_at(pe->leg_start);
    es_sim_pause_at(sim, INFINITY);
    MPI_Barrier(pe->comm); /* no rank may still listen for the last leg */
    sim->legs.handler(sim->legs.self, &pause);
    if (isinf(pause.next) && isinf(next_time(sim)))
        es_sim_pause_at(sim, INFINITY);
    open_protocol(sim);

    const uint64_t rounds = pe->counters[ES_GVT_ROUNDS];
    es_pe_barrier(pe);
    pe->counters[ES_GVT_ROUNDS] = rounds;
}

void es_sim_run_legs(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    for (;;) {
        pe->pause_round = sim->legs.rounds ? pe->counters[ES_GVT_ROUNDS] + sim->legs.rounds : 0;
        sim->job.protocol->run(pe, sim->protocol_state);
        pe->pause_round = 0;
        const es_tally *const last = es_pe_settle(pe);
        if (isinf(pe->pause_time) || last->stops > 0 || last->fault.time < pe->end)
            return;
        take_pause(sim);
    }
}
