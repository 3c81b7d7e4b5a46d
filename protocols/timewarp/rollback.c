/* Undoing events. Only the LP that was hit is rolled back. */
#include "protocols/timewarp/timewarp.h"

bool es_warp_has_passed(const es_warp *warp, const es_lp_record *record, const es_stamp *stamp)
{
    const es_entry *const latest = es_history_at(&warp->history, record->history);
    return latest && !es_stamp_before(&latest->stamp, stamp);
}

static void undo(es_warp *warp, es_lp_record *record, es_entry *entry)
{
    es_pe *const pe = warp->pe;
    const es_lp_type *const type = es_lps_type(&pe->lps, record);
    if (type->reverse) {
        const es_event event = es_entry_event(entry);
        es_lp_attach(&pe->lp, record, event.time, ES_IN_REVERSE);
        type->reverse(&pe->lp, record->state, &event);
        es_lp_detach(&pe->lp);
        es_pe_stop_on_error(pe);
    }
    es_warp_withdraw_sends(warp, record, entry);
    es_warp_forget_fault(warp, &entry->stamp);
    es_clock_charge(ES_COST_ROLLBACK, 1);
    pe->counters[ES_EVENTS_ROLLED_BACK]++;
    pe->wasted_s += entry->cost_s;
}

static void announce(es_warp *warp, const es_rollback *rollback)
{
    warp->pe->counters[rollback->primary ? ES_ROLLBACKS_PRIMARY : ES_ROLLBACKS_SECONDARY]++;
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].rolled_back)
            warp->policies[i].rolled_back(warp->policies[i].self, rollback);
}

void es_warp_unlog(es_warp *warp, es_lp_record *record, const es_entry *latest)
{
    es_pe_requeue(warp->pe, &latest->stamp, latest->lp, latest->data, latest->size);
    es_history_strike(&warp->history, record->history);
    record->history = latest->previous;
    uint32_t *const unsaved = &warp->saving.unsaved[record->index].events;
    if (*unsaved > 0 && *unsaved < UINT32_MAX) /* the count before a saved state is not known */
        *unsaved = latest->saved ? UINT32_MAX : *unsaved - 1;
}

void es_warp_roll_back(es_warp *warp, es_lp_record *record, es_stamp to, es_rollback_cause cause)
{
    es_pe *const pe = warp->pe;
    const es_phase phase = es_thread_enter(&pe->thread, ES_PHASE_ROLLBACK);
    es_entry *oldest = es_history_at(&warp->history, record->history);
    ES_ASSERT(!es_stamp_before(&to, &pe->gvt) && !es_stamp_before(&oldest->stamp, &to));
    const es_rollback rollback = {
        .to = to.time, .from = oldest->stamp.time, .primary = cause == ES_BY_STRAGGLER};
    for (es_entry *entry = oldest; entry && !es_stamp_before(&entry->stamp, &to);
         entry = es_history_at(&warp->history, record->history)) {
        ES_ASSERT(entry->status == ES_ENTRY_RAN);
        undo(warp, record, entry);
        es_warp_unlog(warp, record, entry);
        oldest = entry;
    }
    if (!es_lps_type(&pe->lps, record)->reverse)
        es_state_saving_restore(warp, record, oldest);
    record->cursor = oldest->cursor;

    pe->lp.tag += 2;
    pe->lvt = MIN(pe->lvt, to.time);
    if (cause != ES_BY_CANCELBACK)
        announce(warp, &rollback);
    es_thread_enter(&pe->thread, phase == ES_PHASE_WAIT ? ES_PHASE_ROLLBACK : phase);
}

/* Channels are first in, first out, so the event is here: next in the queue, or in the log. */
bool es_warp_annihilate(es_warp *warp, const es_pending *anti)
{
    es_pe *const pe = warp->pe;
    es_lp_record *const record = es_lps_at(&pe->lps, anti->lp);
    es_stamp doomed = anti->stamp;
    doomed.tag++;
    es_pe_discard(pe, anti);

    const es_pending *first = es_queue_first(&pe->queue);
    const bool logged = !first || !es_stamp_equal(&first->stamp, &doomed);
    if (logged) {
        es_warp_roll_back(warp, record, doomed, ES_BY_ANTI_MESSAGE);
        first = es_queue_first(&pe->queue);
        ES_ASSERT(first && es_stamp_equal(&first->stamp, &doomed));
    }
    es_pe_discard(pe, first);
    if (warp->held_count > 0)
        es_lazy_expire(warp, record, &doomed);
    return logged;
}
