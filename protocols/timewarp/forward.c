/* The symmetric engine's inner loop: one thread runs, undoes and cancels. */
#include "protocols/timewarp/forward.h"

es_warp_gate es_warp_gate_for(es_warp *warp, es_warp_limit limit)
{
    es_sim *const sim = warp->sim;
    const uint64_t next_double = es_time_bits(MIN(limit.until, sim->end)) + 1;
    es_warp_gate gate = {.bound = es_stamp_never(),
                         .memory = es_cancelback_threshold(&sim->memory)};
    memcpy(&gate.bound.time, &next_double, sizeof next_double);
    gate.bound.time = MIN(gate.bound.time, sim->end);
    es_stamp_lower(&gate.bound, &sim->fault);
    if (warp->gvt.cautious) {
        const es_stamp only_gvt = es_stamp_after(sim->gvt);
        es_stamp_lower(&gate.bound, &only_gvt);
        gate.memory = UINT64_MAX;
    }
    if (limit.events == 0 || warp->gvt.relief > 0 || !es_sim_may_run(sim))
        gate.bound = es_stamp_at(0);
    return gate;
}

static inline es_entry *run_first(es_warp *warp, const es_pending *first, es_lp_record *record)
{
    es_lp *const lp = &warp->sim->lp;
    es_entry *const entry =
        es_warp_log(warp, first, record, es_warp_must_save(warp, record, record->has_arena));
    const es_event event = es_entry_event(entry);
    entry->cursor = record->cursor;
    es_lp_run(lp, record, &entry->stamp, &event);
    es_warp_conclude(warp, entry, record, &lp->outbox, &lp->error);
    return entry;
}

static void account(es_warp *warp, uint32_t count, es_entry *last, double seconds)
{
    es_sim_fit_batch(warp->sim, count, seconds);
    warp->sim->counters[ES_EVENTS_PROCESSED] += count;
    warp->event_s = (float)(seconds / count);
    last->cost_s = warp->event_s;
    if (last->status == ES_ENTRY_RAN)
        warp->sim->lvt = last->stamp.time;
}

bool es_warp_run_batch(es_warp *warp, es_warp_limit limit)
{
    es_sim *const sim = warp->sim;
    const es_warp_gate gate = es_warp_gate_for(warp, limit);
    const double before_s = sim->thread.phase_s[ES_PHASE_EVENTS];
    es_entry *last = NULL;
    uint32_t count = 0;
    bool repaired = false;

    for (const es_pending *first = NULL; (first = es_queue_first(&sim->queue));) {
        es_sim_prefetch(sim);
        if (ES_UNLIKELY(es_stamp_is_anti(&first->stamp))) {
            repaired = true;
            if (es_warp_annihilate(warp, first))
                break;
            continue;
        }
        es_lp_record *const record = es_lps_at(&sim->lps, first->lp);
        const bool behind = es_warp_is_behind(warp, first);
        if (ES_UNLIKELY(behind) && es_warp_has_passed(warp, record, &first->stamp)) {
            es_warp_roll_back(warp, record, first->stamp, ES_BY_STRAGGLER);
            repaired = true;
            break;
        }
        if (!es_warp_admits(warp, &gate, first, behind))
            break;
        if (count == 0)
            es_thread_enter(&sim->thread, ES_PHASE_EVENTS);
        if (!behind)
            warp->frontier = first->stamp;
        last = run_first(warp, first, record);
        if (++count == limit.events || ES_UNLIKELY(!es_stamp_before(&last->stamp, &sim->fault)))
            break;
    }
    if (last) {
        es_thread_enter(&sim->thread, es_sim_between_batches(sim));
        account(warp, count, last, sim->thread.phase_s[ES_PHASE_EVENTS] - before_s);
    }
    return last || repaired;
}
