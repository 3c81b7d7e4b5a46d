/* Agreeing on how a run ended, and on its digest, results and totals. */
#include <float.h>

#include "engine/run/internal.h"

static double reduce(const es_sim *sim, double value, MPI_Op operation)
{
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, sim->pe.comm);
    return value;
}

/* Collective. If any rank gives a reason, the run ends with `status` and the lowest rank's. */
static bool agree_on_ending(es_sim *sim, es_status status, const char *reason)
{
    g_autoptr(GError) error = NULL;
    if (reason)
        es_error(&error, ES_ERROR_FAILED, "%s", reason);
    if (es_error_agree(sim->pe.comm, &error))
        return false;
    sim->outcome.status = status;
    sim->outcome.stop_reason = g_intern_string(error->message);
    return true;
}

/* Collective. Ends the run with the earliest fault, if there is one before `bound`. */
static bool agree_on_fault(es_sim *sim, es_stamp bound)
{
    const es_stamp fault = es_pe_settle(&sim->pe)->fault;
    const bool final = es_stamp_before(&fault, &bound);
    if (final)
        sim->outcome.totals.committed_time = MIN(sim->outcome.totals.committed_time, fault.time);
    return agree_on_ending(sim, ES_FAILED,
                           final && es_stamp_equal(&fault, &sim->pe.fault) ? sim->pe.fault_message
                                                                           : NULL);
}

/* Collective. An interrupt that came too late to cut the run short does not spoil it. */
static bool ended_early(es_sim *sim)
{
    const bool interrupted = sim->pe.stop_status == ES_INTERRUPTED &&
                             (sim->pe.gvt.time < sim->pe.end || !isinf(sim->pe.pause_time));
    return agree_on_fault(sim, sim->pe.gvt) ||
           agree_on_ending(sim, ES_FAILED,
                           sim->pe.stop_status == ES_FAILED ? sim->pe.stop_reason : NULL) ||
           agree_on_ending(sim, ES_INTERRUPTED, interrupted ? sim->pe.stop_reason : NULL);
}

/* Returns this rank's part of the digest. The parts are added, so the mapping cannot matter. */
static uint64_t finish_lps(es_sim *sim, double now)
{
    uint64_t digest = 0;
    for (uint64_t index = 0; index < sim->pe.lps.mapping.count; index++) {
        es_lp_record *const record = es_lps_by_index(&sim->pe.lps, index);
        const es_lp_type *const type = es_lps_type(&sim->pe.lps, record);
        es_lp_attach(&sim->pe.lp, record, now, ES_IN_HASH);
        uint64_t hash = es_hash_word(record->cursor.digest, record->id);
        hash = type->hash ? es_hash_word(hash, type->hash(&sim->pe.lp, record->state))
                          : es_hash_bytes(hash, record->state, type->state_size);
        digest += es_hash_finish(hash);
        es_lp_attach(&sim->pe.lp, record, now, ES_IN_FINISH);
        es_outbox_empty(&sim->pe.lp.outbox);
        if (type->finish)
            type->finish(&sim->pe.lp, record->state);
        if (!es_pe_check_handler(&sim->pe, MIN(sim->pe.end, DBL_MAX)))
            break;
        es_pe_commit_effects(&sim->pe, sim->pe.lp.outbox.bytes, sim->pe.lp.outbox.used);
    }
    return digest;
}

static void note_warmup(es_sim *sim, double end)
{
    const es_run_settings *const settings = es_config_values(sim->job.config, es_run_section.name);
    g_autofree char *final = es_results_name_final(sim->pe.results, sim->pe.comm);
    if (settings->warmup > 0 && final)
        es_sim_note(sim, "run.warmup does not apply to what the model records at the end: %s",
                    final);
    if (settings->warmup > 0 && end <= settings->warmup)
        es_sim_note(sim, "the run ended at time %.15g, within its warm-up", end);
}

static void complete(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    es_outcome *const outcome = &sim->outcome;
    uint64_t beyond_end = pe->beyond_end;
    MPI_Allreduce(MPI_IN_PLACE, &beyond_end, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    const bool drained = beyond_end == 0 && !es_pe_was_stopped(pe);
    outcome->stop_reason = es_pe_was_stopped(pe) ? "stopped by the model"
                           : drained             ? "no events left"
                                                 : "end time reached";
    const double last = isnan(outcome->last_event_time) ? 0 : outcome->last_event_time;
    const double end = drained ? last : pe->end;

    outcome->digest = finish_lps(sim, end);
    MPI_Allreduce(MPI_IN_PLACE, &outcome->digest, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    if (agree_on_fault(sim, es_stamp_never()))
        return;
    outcome->finished = true;
    es_results_reduce(pe->results, end, pe->comm, outcome->results, outcome->tables);
    note_warmup(sim, end);
}

/* A `finish` handler may well object to a run that is not over. */
static void reduce_so_far(es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    es_outcome *const outcome = &sim->outcome;
    finish_lps(sim, outcome->totals.committed_time);
    g_autoptr(GError) objection = NULL;
    if (pe->fault_message)
        es_error(&objection, ES_ERROR_FAILED, "%s", pe->fault_message);
    outcome->finished = es_error_agree(pe->comm, &objection);
    if (outcome->finished)
        es_results_reduce(pe->results, outcome->totals.committed_time, pe->comm, outcome->results,
                          outcome->tables);
    else
        es_sim_note(sim, "there are no results so far: %s", objection->message);
}

/* Random delays are now and then tiny by chance, which harms nothing. */
static void note_rounding(es_sim *sim)
{
    static const double by_chance = 1e-5;
    const es_rounded_delays *const own = &sim->pe.rounded;
    const double count = reduce(sim, (double)own->count, MPI_SUM);
    if (count <= by_chance * (double)sim->outcome.totals.counters[ES_EVENTS_COMMITTED])
        return;
    const double time = reduce(sim, own->time, MPI_MIN);
    const double lp = reduce(sim, own->time == time ? (double)own->lp : INFINITY, MPI_MIN);
    const double delay =
        reduce(sim, own->time == time && (double)own->lp == lp ? own->delay : 0, MPI_MAX);
    es_sim_note(
        sim,
        "rounding changed %.0f delays by more than 0.1%%, as the time is too large for them; "
        "the first, of LP %.0f at time %.17g, from %g to %g",
        count, lp, time, delay, time + delay - time);
}

static void add_up_ranks(es_sim *sim)
{
    es_outcome *const outcome = &sim->outcome;
    MPI_Allreduce(outcome->own.counters, outcome->totals.counters, ES_COUNTERS, MPI_UINT64_T,
                  MPI_SUM, sim->pe.comm);
    outcome->totals.counters[ES_GVT_ROUNDS] = outcome->own.counters[ES_GVT_ROUNDS];

    bool emulated = sim->pe.thread.emulated;
    for (uint32_t i = 0; i < sim->pe.extra_thread_count; i++) {
        emulated |= sim->pe.extra_threads[i]->emulated;
        for (es_phase phase = 0; phase < ES_PHASES; phase++)
            outcome->own.phase_s[phase] += sim->pe.extra_threads[i]->phase_s[phase];
    }
    MPI_Allreduce(outcome->own.phase_s, outcome->totals.phase_s, ES_PHASES, MPI_DOUBLE, MPI_SUM,
                  sim->pe.comm);
    outcome->emulated_work = reduce(sim, emulated, MPI_MAX) > 0;
    outcome->oversubscribed = reduce(sim, sim->pe.thread.crowded, MPI_MAX) > 0;
    outcome->totals.wall_s = reduce(sim, outcome->own.wall_s, MPI_MAX);
    const double last = reduce(sim, MAX(sim->pe.last_committed, sim->pe.committed_before), MPI_MAX);
    outcome->last_event_time = last < 0 ? NAN : last;
    outcome->totals.committed_time = MIN(sim->pe.gvt.time, sim->pe.end);
    outcome->lps = sim->setup.lp_count;
    outcome->mapping = sim->mapping;
    outcome->links_cut = sim->pe.model.links_cut;
}

static void add_up_traffic(es_sim *sim)
{
    es_outcome *const outcome = &sim->outcome;
    const es_transport *const transport = &sim->pe.transport;
    outcome->records_relayed = (uint64_t)reduce(sim, (double)transport->relayed, MPI_SUM);
    outcome->most_peers = (uint32_t)reduce(sim, transport->peers, MPI_MAX);
    outcome->most_memory_bytes =
        (uint64_t)reduce(sim, (double)outcome->own.peak_memory_bytes, MPI_MAX);
}

void es_sim_conclude(es_sim *sim)
{
    es_outcome *const outcome = &sim->outcome;
    outcome->results = json_object();
    outcome->tables = json_object();
    outcome->inputs = sim->setup.inputs;
    outcome->end_time = sim->pe.first_end;
    add_up_ranks(sim);
    add_up_traffic(sim);
    note_rounding(sim);
    if (!ended_early(sim))
        complete(sim);
    else if (outcome->status == ES_INTERRUPTED && sim->legs.at_cut && sim->setup.results->len > 0)
        reduce_so_far(sim);
    if (sim->job.protocol->report && !sim->legs.closed)
        sim->job.protocol->report(&sim->pe, sim->protocol_state, &outcome->totals,
                                  outcome->details);
}
