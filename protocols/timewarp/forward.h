/* The steps of running an event forward, which the symmetric engine and the controller of
 * processing threads share. They are inline because they are the per-event path. */
#ifndef ES_TIMEWARP_FORWARD_H
#define ES_TIMEWARP_FORWARD_H

#include "protocols/timewarp/timewarp.h"

/* What the limits come to for one batch. */
typedef struct es_warp_gate {
    es_stamp bound;
    uint64_t memory;
} es_warp_gate;

es_warp_gate es_warp_gate_for(es_warp *warp, es_warp_limit limit);

static inline bool es_warp_is_behind(const es_warp *warp, const es_pending *event)
{
    return !es_stamp_before(&warp->frontier, &event->stamp);
}

/* Half of the allowance is kept for events behind the frontier. Otherwise far-off speculation
 * could leave no room for the very events that GVT is waiting for. */
static inline bool es_warp_admits(const es_warp *warp, const es_warp_gate *gate,
                                  const es_pending *event, bool behind)
{
    return es_stamp_before(&event->stamp, &gate->bound) &&
           es_warp_load(warp) <= (behind ? warp->gvt.allowance : warp->gvt.allowance / 2) &&
           warp->pe->memory.used <= gate->memory;
}

/* Takes the queue's first event away if it is a cancelled timer. It must be no straggler, as its
 * cancellation could then be a later event's. */
static inline bool es_warp_skip_timer(es_pe *pe, const es_pending *first)
{
    return es_pe_may_be_timer(pe, first) && es_timers_intercept(&pe->timers, first, true);
}

/* `has_arena` is apart because a processing thread may be changing that of the record. */
static inline bool es_warp_must_save(const es_warp *warp, const es_lp_record *record,
                                     bool has_arena)
{
    const es_lp_type *const type = es_lps_type(&warp->pe->lps, record);
    if (type->reverse)
        return false;
    const es_state_saving *const saving = &warp->saving;
    if (saving->interval == 0 && type->state_size <= ES_SMALL_STATE && !has_arena)
        return true;
    const es_unsaved *const since = &saving->unsaved[record->index];
    const double events = since->events;
    return (saving->interval > 0 ? since->events >= saving->interval
                                 : events * events >= saving->per_byte * since->size) ||
           !es_history_is_recent(&warp->history, record->history);
}

/* Copies the queue's first event into the log, as its LP's latest. */
static inline es_entry *es_warp_log(es_warp *warp, const es_pending *first, es_lp_record *record,
                                    bool save)
{
    es_pe *const pe = warp->pe;
    const es_lp_type *const type = es_lps_type(&pe->lps, record);
    const size_t undo_size = es_entry_undo_room(type);
    const size_t saved_size = save ? es_lps_saved_size(&pe->lps, record) : 0;
    ES_ASSERT(!es_stamp_before(&first->stamp, &pe->gvt));
    ES_ASSERT(!es_warp_has_passed(warp, record, &first->stamp)); /* history is in order */
    const uint64_t previous = record->history;
    es_entry *const entry = es_history_append(&warp->history, &first->stamp,
                                              es_padded(first->size) + undo_size + saved_size,
                                              save || type->reverse, &record->history);
    entry->lp = first->lp;
    entry->size = first->size;
    entry->previous = previous;
    entry->saved_size = (uint32_t)saved_size;
    entry->cost_s = warp->event_s;
    entry->undo_size = (uint32_t)undo_size;
    entry->saved = save;
    if (first->size > 0)
        memcpy(entry->data, es_pending_payload(first), first->size);
    if (save && saved_size <= ES_SMALL_STATE && warp->saving.interval == 0)
        es_lps_save(&pe->lps, record, es_entry_saved(entry));
    else if (save)
        es_state_saving_save(warp, record, entry);
    else if (!type->reverse)
        warp->saving.unsaved[record->index].events++;
    return entry;
}

/* Sends and logs what an entry's event produced. A failed event sends nothing. Lazy
 * cancellation compares payloads, so it keeps them. */
static inline void es_warp_conclude(es_warp *warp, es_entry *entry, const es_lp_record *record,
                                    es_outbox *outbox, char **error)
{
    entry->status = ES_ENTRY_RAN;
    if (ES_UNLIKELY(*error)) {
        es_warp_add_fault(warp, &entry->stamp, g_steal_pointer(error));
        es_pe_drop_sends(warp->pe, outbox);
    }
    if (ES_UNLIKELY(warp->held_count > 0)) {
        es_lazy_route(warp, record, outbox);
        es_lazy_expire(warp, record, &entry->stamp);
    } else {
        es_pe_route_all(warp->pe, outbox->bytes, outbox->used, true);
    }
    if (ES_UNLIKELY(outbox->used + outbox->bypassed > ES_ROOM_FOR_SENDS) && warp->history.tail)
        es_history_count_omitted(
            &warp->history, outbox->bypassed + (warp->held ? 0 : es_outbox_omit_payloads(outbox)));
    es_history_keep_sends(&warp->history, entry, outbox);
}

#endif
