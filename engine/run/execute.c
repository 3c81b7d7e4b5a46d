/* The course of a run: initialise the LPs, hand over to the protocol, and agree on the outcome. */
#include "engine/handler/results.h"
#include "engine/pe/pe.h"

/* A fault outside any event sorts by the LP's id, and in `init` before every event. */
static bool check_handler(es_sim *sim, double time)
{
    if (!sim->lp.error)
        return true;
    es_sim_take_fault(sim, &(es_stamp){.time = time, .key = sim->lp.record->id});
    return false;
}

static void poll_while_starting(es_sim *sim)
{
    es_sim_poll(sim);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->starting)
            observer->starting(observer->self);
    }
}

static void initialise_lps(es_sim *sim)
{
    enum {
        LPS_PER_POLL = 64
    };
    for (uint64_t index = 0; index < sim->lps.mapping.count && !es_sim_stopping(sim); index++) {
        es_lp_record *const record = es_lps_by_index(&sim->lps, index);
        const es_lp_type *const type = es_lps_type(&sim->lps, record);
        if (!type->init)
            continue;
        es_lp_attach(&sim->lp, record, 0, true);
        sim->lp.outbox.used = 0;
        type->init(&sim->lp, record->state);
        if (!check_handler(sim, 0))
            return;
        es_sim_route_all(sim, sim->lp.outbox.bytes, sim->lp.outbox.used);
        if (index % LPS_PER_POLL == 0)
            poll_while_starting(sim);
        while (es_wire_congested(&sim->transport.wire))
            if (!es_sim_poll(sim))
                es_sim_idle(sim);
        if (es_memory_exceeded(&sim->memory))
            es_sim_out_of_memory(sim);
    }
}

static void run_protocol(es_sim *sim)
{
    if (es_sim_barrier(sim)->stops > 0)
        sim->gvt = es_stamp_at(0); /* some LPs may never have sent their first events */
    sim->counters[ES_GVT_ROUNDS] = 0;
    es_thread_start(&sim->thread);
    sim->started = sim->next_tick = sim->thread.now;
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->begin)
            observer->begin(observer->self);
    }

    sim->job.protocol->run(sim, sim->protocol_state);

    es_thread_enter(&sim->thread, ES_PHASE_SYNC);
    sim->next_tick = INFINITY;
    sim->outcome.own = es_sim_sample(sim);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->end)
            observer->end(observer->self, &sim->outcome.own);
    }
}

static double reduce(const es_sim *sim, double value, MPI_Op operation)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, sim->comm);
    return value;
}

void es_sim_report_sum(const es_sim *sim, json_t *details, const char *name, uint64_t count)
{
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_UINT64_T, MPI_SUM, sim->comm);
    json_object_set_new(details, name, json_integer((json_int_t)count));
}

/* Collective. If any rank gives a reason, the run ends with `status` and the lowest rank's. */
static bool agree_on_ending(es_sim *sim, es_status status, const char *reason)
{
    g_autoptr(GError) error = NULL;
    if (reason)
        es_error(&error, ES_ERROR_FAILED, "%s", reason);
    if (es_error_agree(sim->comm, &error))
        return false;
    sim->outcome.status = status;
    sim->outcome.stop_reason = g_intern_string(error->message);
    return true;
}

/* Collective. Ends the run with the earliest fault, if there is one before `bound`. */
static bool agree_on_fault(es_sim *sim, es_stamp bound)
{
    const es_stamp fault = es_sim_settle(sim)->fault;
    const bool final = es_stamp_before(&fault, &bound);
    if (final)
        sim->outcome.committed_time = MIN(sim->outcome.committed_time, fault.time);
    return agree_on_ending(
        sim, ES_FAILED, final && es_stamp_equal(&fault, &sim->fault) ? sim->fault_message : NULL);
}

/* Collective. An interrupt that came too late to cut the run short does not spoil it. */
static bool ended_early(es_sim *sim)
{
    const bool interrupted = sim->stop_status == ES_INTERRUPTED && sim->gvt.time < sim->end;
    return agree_on_fault(sim, sim->gvt) ||
           agree_on_ending(sim, ES_FAILED,
                           sim->stop_status == ES_FAILED ? sim->stop_reason : NULL) ||
           agree_on_ending(sim, ES_INTERRUPTED, interrupted ? sim->stop_reason : NULL);
}

/* Returns this rank's part of the digest. The parts are added, so the mapping cannot matter. */
static uint64_t finish_lps(es_sim *sim, es_results *results, double now)
{
    uint64_t digest = 0;
    for (uint64_t index = 0; index < sim->lps.mapping.count; index++) {
        es_lp_record *const record = es_lps_by_index(&sim->lps, index);
        const es_lp_type *const type = es_lps_type(&sim->lps, record);
        es_lp_attach(&sim->lp, record, now, false);
        uint64_t hash = es_hash_word(record->cursor.digest, record->id);
        hash = type->hash ? es_hash_word(hash, type->hash(&sim->lp, record->state))
                          : es_hash_bytes(hash, record->state, type->state_size);
        digest += es_hash_finish(hash);
        sim->lp.results = results;
        if (type->finish)
            type->finish(&sim->lp, record->state);
        sim->lp.results = NULL;
        if (!check_handler(sim, sim->end))
            break;
    }
    return digest;
}

static void complete(es_sim *sim)
{
    es_outcome *const outcome = &sim->outcome;
    const bool drained = reduce(sim, (double)sim->queue.count, MPI_MAX) == 0;
    outcome->stop_reason = drained ? "no events left" : "end time reached";
    const double last = isnan(outcome->last_event_time) ? 0 : outcome->last_event_time;

    es_results *const results = es_results_new(&sim->setup);
    outcome->digest = finish_lps(sim, results, drained ? last : sim->end);
    MPI_Allreduce(MPI_IN_PLACE, &outcome->digest, 1, MPI_UINT64_T, MPI_SUM, sim->comm);
    if (!agree_on_fault(sim, es_stamp_never()))
        es_results_reduce(results, sim->comm, outcome->results);
    es_results_free(results);
}

static void add_up_ranks(es_sim *sim)
{
    es_outcome *const outcome = &sim->outcome;
    MPI_Allreduce(outcome->own.counters, outcome->counters, ES_COUNTERS, MPI_UINT64_T, MPI_SUM,
                  sim->comm);
    outcome->counters[ES_GVT_ROUNDS] = outcome->own.counters[ES_GVT_ROUNDS];

    bool emulated = sim->thread.emulated;
    for (uint32_t i = 0; i < sim->extra_thread_count; i++) {
        emulated |= sim->extra_threads[i]->emulated;
        for (es_phase phase = 0; phase < ES_PHASES; phase++)
            outcome->own.phase_s[phase] += sim->extra_threads[i]->phase_s[phase];
    }
    MPI_Allreduce(outcome->own.phase_s, outcome->phase_s, ES_PHASES, MPI_DOUBLE, MPI_SUM,
                  sim->comm);
    outcome->emulated_work = reduce(sim, emulated, MPI_MAX) > 0;
    outcome->oversubscribed = reduce(sim, sim->thread.crowded, MPI_MAX) > 0;
    outcome->wall_s = reduce(sim, outcome->own.wall_s, MPI_MAX);
    const double last = reduce(sim, sim->last_committed, MPI_MAX);
    outcome->last_event_time = last < 0 ? NAN : last;
    outcome->committed_time = MIN(sim->gvt.time, sim->end);
    outcome->lps = sim->setup.lp_count;
}

const es_outcome *es_sim_run(es_sim *sim)
{
    sim->outcome.results = json_object();
    sim->outcome.details = json_object();
    initialise_lps(sim);
    run_protocol(sim);
    add_up_ranks(sim);
    if (!ended_early(sim))
        complete(sim);
    if (sim->job.protocol->report)
        sim->job.protocol->report(sim, sim->protocol_state, sim->outcome.details);
    return &sim->outcome;
}
