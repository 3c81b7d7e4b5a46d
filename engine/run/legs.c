/* A run in legs. A leg ends at a pause, which it goes to as if that were the end, though later
 * events are kept. Or it ends at a cut, as soon as a round shows that some rank wishes for one. Its
 * protocol is then closed, and one is opened afresh for the next leg, so none carries a promise or
 * a history across. */
#include "engine/run/internal.h"

/* After an interruption, the ranks that are behind get so long to catch up. Open MPI kills its
 * ranks a second after it passes SIGTERM on. */
static const double levelling_s = 10, hurried_levelling_s = 0.2;

uint64_t es_sim_on_cut(es_sim *sim, es_cut_handler *handler, void *self)
{
    const es_cutter added = {.handler = handler, .self = self};
    g_array_append_val(sim->legs.cutters, added);
    return UINT64_C(1) << (sim->legs.cutters->len - 1);
}

void es_sim_wish(es_sim *sim, uint64_t wish)
{
    if (!sim->legs.doomed && !sim->legs.opening && sim->legs.level_until == 0)
        sim->pe.wishes |= wish;
}

void es_sim_hurry(es_sim *sim)
{
    sim->legs.hurried = true;
    if (sim->legs.level_until > 0)
        sim->legs.level_until = MIN(sim->legs.level_until, es_clock_now() + hurried_levelling_s);
}

void es_sim_switch(es_sim *sim, const es_protocol *protocol)
{
    if (protocol != sim->job.protocol)
        json_object_clear(sim->outcome.details);
    sim->job.protocol = protocol;
}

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
void es_sim_close_protocol(es_sim *sim)
{
    const es_protocol *const protocol = sim->job.protocol;
    if (sim->legs.closed)
        return;
    sim->legs.closed = true;
    if (protocol->report && sim->outcome.details)
        protocol->report(&sim->pe, sim->protocol_state, &(es_totals){0}, sim->outcome.details);
    if (sim->protocol_state && protocol->close)
        protocol->close(sim->protocol_state);
    sim->protocol_state = NULL;
    sim->pe.listener = (es_listener){0};
}

static void open_protocol(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    const es_protocol *const protocol = sim->job.protocol;
    g_autoptr(GError) error = NULL;
    es_round_set_fanout(&pe->round, ES_DEFAULT_FANOUT);
    MPI_Barrier(pe->comm); /* opening may send, and may change the tree */
    if (protocol->open)
        sim->protocol_state = protocol->open(pe, sim->job.config, &error);
    g_assert_no_error(error); /* it fits, and has the settings that it had before or none */
    sim->legs.closed = false;

    const uint64_t rounds = pe->counters[ES_GVT_ROUNDS];
    sim->legs.opening = true;
    es_pe_barrier(pe);
    sim->legs.opening = false;
    pe->counters[ES_GVT_ROUNDS] = rounds;
}

/* Collective. */
static void take_pause(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    const es_pause pause = {.time = pe->pause_time, .next = next_time(sim)};
    es_sim_close_protocol(sim);
    pe->leg_start = MIN(pause.time, final_end(pe));
    pe->gvt = es_stamp_at(pe->leg_start);
    es_sim_pause_at(sim, INFINITY);
    MPI_Barrier(pe->comm); /* no rank may still listen for the last leg */
    sim->legs.handler(sim->legs.self, &pause);
    if (isinf(pause.next) && isinf(next_time(sim)))
        es_sim_pause_at(sim, INFINITY);
}

/* ---- Legs ---- */

/* How a leg ended. Rank 0 tells it to the ranks that sat it out. */
typedef struct ending {
    es_stamp gvt;
    double end, leg_s;
    uint64_t rounds;
} ending;

static double run_protocol(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    if (sim->legs.closed)
        open_protocol(sim);
    const double started = es_clock_now();
    pe->pause_round = sim->legs.rounds ? pe->counters[ES_GVT_ROUNDS] + sim->legs.rounds : 0;
    sim->job.protocol->run(pe, sim->protocol_state);
    pe->pause_round = 0;
    return es_clock_now() - started;
}

/* The other ranks sleep in a barrier of all, until the team joins it. */
static es_tally run_team(es_sim *sim, double *leg_s)
{
    es_pe *const pe = &sim->pe;
    const es_idle_policy idle = pe->thread.idle;
    if (pe->parked) {
        es_pe_swap_circles(pe);
        *leg_s = run_protocol(sim);
        es_pe_settle(pe);
        es_sim_close_protocol(sim);
        es_pe_swap_circles(pe);
    } else {
        pe->thread.idle = ES_IDLE_SLEEP;
    }
    const es_tally last = *es_pe_settle(pe);
    pe->thread.idle = idle;
    ending told = {
        .gvt = pe->gvt, .end = pe->end, .leg_s = *leg_s, .rounds = pe->counters[ES_GVT_ROUNDS]};
    MPI_Bcast(&told, sizeof told, MPI_BYTE, 0, pe->comm);
    pe->gvt = told.gvt;
    es_pe_commit_stop(pe, last.model_stop);
    pe->end = MIN(pe->end, told.end);
    pe->counters[ES_GVT_ROUNDS] = told.rounds;
    return last;
}

/* Returns the tally of all ranks, once the network is empty. */
static es_tally run_leg(es_sim *sim, double *leg_s)
{
    es_pe *const pe = &sim->pe;
    pe->optimistic = sim->job.protocol->optimistic;
    if (pe->team < pe->ranks)
        return run_team(sim, leg_s);
    *leg_s = run_protocol(sim);
    return *es_pe_settle(pe);
}

/* ---- Cuts ---- */

static void prepare_next_leg(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    es_sim_close_protocol(sim);
    pe->leg_start = pe->gvt.time;
    pe->gvt = es_stamp_at(pe->leg_start);
    pe->wishes = 0;
}

static void call_cutters(es_sim *sim, uint64_t wishes, double leg_s, bool last)
{
    es_pe *const pe = &sim->pe;
    MPI_Bcast(&leg_s, 1, MPI_DOUBLE, 0, pe->comm);
    for (guint i = 0; i < sim->legs.cutters->len; i++) {
        es_cutter *const each = &g_array_index(sim->legs.cutters, es_cutter, i);
        const double started = es_clock_now();
        const es_cut cut = {.time = pe->gvt.time,
                            .leg_s = leg_s,
                            .others_s = sim->legs.cutters_s - each->spent_s,
                            .wished = wishes >> i & 1,
                            .last = last};
        each->handler(each->self, &cut);
        es_thread_enter(&pe->thread, ES_PHASE_SYNC);
        each->spent_s += pe->thread.now - started;
        sim->legs.cutters_s += pe->thread.now - started;
    }
}

/* A conservative protocol has dropped the event that failed, so its cut would not be whole. */
static void take_cut(es_sim *sim, const es_tally *last, double leg_s)
{
    es_pe *const pe = &sim->pe;
    sim->legs.doomed = !isinf(last->fault.time);
    es_pe_tidy(pe);
    prepare_next_leg(sim);
    if (!sim->legs.doomed)
        call_cutters(sim, last->wishes, leg_s, false);
    pe->wishes = 0; /* an observer that still has one will make it again */
}

static void note_uneven(es_sim *sim)
{
    if (sim->setup.results->len > 0)
        es_sim_note(sim, "the results so far include some events from after committed_time");
}

/* One more leg, to just beyond the latest event that has run anywhere. The results so far are then
 * those of a run with that end. */
static void draw_level(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    const es_status status = pe->stop_status;
    g_autofree char *reason = g_steal_pointer(&pe->stop_reason);
    pe->stop_status = ES_COMPLETED;
    prepare_next_leg(sim);
    const double level = nextafter(pe->committed_before, INFINITY);
    es_sim_pause_at(sim, level);
    sim->legs.level_until =
        es_clock_now() + (sim->legs.hurried ? hurried_levelling_s : levelling_s);
    double leg_s = 0;
    run_leg(sim, &leg_s);
    sim->legs.level_until = 0;
    if (pe->gvt.time < pe->end)
        note_uneven(sim);
    pe->gvt = es_stamp_at(MIN(pe->gvt.time, pe->end));
    es_sim_pause_at(sim, INFINITY);
    if (pe->stop_status == ES_FAILED)
        return;
    pe->stop_status = status;
    g_free(pe->stop_reason);
    pe->stop_reason = g_steal_pointer(&reason);
}

static void take_last_cut(es_sim *sim, const es_tally *last, double leg_s)
{
    es_pe *const pe = &sim->pe;
    int32_t failed = pe->stop_status == ES_FAILED;
    MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT32_T, MPI_MAX, pe->comm);
    if (failed || !sim->whole || sim->setup.immobile || !isinf(last->fault.time))
        return;
    es_pe_tidy(pe);
    call_cutters(sim, last->wishes, leg_s, true);
    sim->legs.at_cut = true;
    if (pe->committed_before < pe->gvt.time)
        return;
    /* A resumed run would call a commit handler again, for the events that come after the cut. */
    if (sim->setup.results->len + sim->setup.tables->len > 0 && !es_setup_commits(&sim->setup))
        draw_level(sim);
    else
        note_uneven(sim);
}

void es_sim_run_legs(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    for (;;) {
        double leg_s = 0;
        const es_tally last = run_leg(sim, &leg_s);
        const bool arrived = pe->gvt.time >= pe->end;
        if (es_stamp_before(&last.fault, &pe->gvt) || (arrived && isinf(pe->pause_time)))
            return;
        if (last.stops > 0) {
            take_last_cut(sim, &last, leg_s);
            return;
        }
        if (arrived)
            take_pause(sim);
        else
            take_cut(sim, &last, leg_s);
    }
}
