/* The symmetric engine's inner loop: one thread runs, undoes and cancels. */
#include "protocols/timewarp/forward.h"

es_warp_gate es_warp_gate_for(es_warp *warp, es_warp_limit limit)
{
    es_pe *const pe = warp->pe;
    es_warp_gate gate = {.bound = es_stamp_never(), .memory = es_cancelback_threshold(&pe->memory)};
    gate.bound.time = limit.until < pe->end ? es_bits_time(es_time_bits(limit.until) + 1) : pe->end;
    es_stamp_lower(&gate.bound, &pe->fault);
    if (warp->gvt.cautious) {
        const es_stamp only_gvt = es_stamp_after(pe->gvt);
        es_stamp_lower(&gate.bound, &only_gvt);
        gate.memory = UINT64_MAX;
    }
    if (limit.events == 0 || warp->gvt.relief > 0 || !es_pe_may_run(pe))
        gate.bound = es_stamp_at(0);
    return gate;
}

static inline es_entry *run_first(es_warp *warp, const es_pending *first, es_lp_record *record)
{
    es_lp *const lp = &warp->pe->lp;
    es_entry *const entry =
        es_warp_log(warp, first, record, es_warp_must_save(warp, record, record->has_arena));
    es_event event = es_entry_event(entry);
    if (ES_UNLIKELY(first->size > ES_INLINE_PAYLOAD)) {
        lp->arrived = (es_pooled_payload){.block = first->payload.pooled, .size = first->size};
        event.payload = lp->arrived.block;
    }
    es_queue_drop(&warp->pe->queue, first);
    entry->cursor = record->cursor;
    es_lp_run(lp, record, &entry->stamp, &event);
    es_lp_free_arrived(lp);
    es_warp_conclude(warp, entry, record, &lp->outbox, &lp->error);
    return entry;
}

static void account(es_warp *warp, uint32_t count, es_entry *last, double seconds)
{
    es_pe_fit_batch(warp->pe, count, seconds, es_lps_at(&warp->pe->lps, last->lp)->index);
    warp->pe->counters[ES_EVENTS_PROCESSED] += count;
    warp->event_s = (float)(seconds / count);
    last->cost_s = warp->event_s;
    if (last->status == ES_ENTRY_RAN)
        warp->pe->lvt = last->stamp.time;
}

bool es_warp_run_batch(es_warp *warp, es_warp_limit limit)
{
    es_pe *const pe = warp->pe;
    const es_warp_gate gate = es_warp_gate_for(warp, limit);
    const double before_s = pe->thread.phase_s[ES_PHASE_EVENTS];
    es_entry *last = NULL;
    uint32_t count = 0;
    bool repaired = false;
    pe->lp.most_in_outbox = warp->held ? SIZE_MAX : ES_ROOM_FOR_SENDS;

    for (const es_pending *first = NULL; (first = es_queue_first(&pe->queue));) {
        es_pe_prefetch(pe);
        if (ES_UNLIKELY(es_stamp_is_anti(&first->stamp))) {
            repaired = true;
            if (es_warp_annihilate(warp, first))
                break;
            continue;
        }
        es_lp_record *const record = es_lps_at(&pe->lps, first->lp);
        const bool behind = es_warp_is_behind(warp, first);
        if (ES_UNLIKELY(behind) && es_warp_has_passed(warp, record, &first->stamp)) {
            es_warp_roll_back(warp, record, first->stamp, ES_BY_STRAGGLER);
            repaired = true;
            break;
        }
        if (es_warp_skip_timer(pe, first)) {
            repaired = true;
            continue;
        }
        if (!es_warp_admits(warp, &gate, first, behind))
            break;
        if (count == 0)
            es_thread_enter(&pe->thread, ES_PHASE_EVENTS);
        if (!behind)
            warp->frontier = first->stamp;
        last = run_first(warp, first, record);
        if (++count == limit.events || ES_UNLIKELY(!es_stamp_before(&last->stamp, &pe->fault)))
            break;
    }
    pe->lp.most_in_outbox = SIZE_MAX;
    if (last) {
        es_clock_charge(ES_COST_EVENT, count);
        es_clock_charge(ES_COST_SAVE, count);
        es_thread_enter(&pe->thread, es_pe_between_batches(pe));
        account(warp, count, last, pe->thread.phase_s[ES_PHASE_EVENTS] - before_s);
    }
    return last || repaired;
}
