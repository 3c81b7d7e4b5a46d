/* Running events that are known to be safe, and so commit at once. */
#include "engine/pe/protocol.h"

enum {
    MOST_IN_BATCH = 256
};

/* Long enough to hide the cost of a poll, and short enough to keep other ranks from waiting. */
static const double usual_batch_s = 8e-6;

/* Now and then a batch is one event, whose time stands for all the events since the last such. */
static void meter_load(es_pe *pe, uint32_t count, double seconds, uint32_t index)
{
    static const double sample_s = 50e-6;
    es_load_meter *const meter = &pe->meter;
    meter->events += count;
    meter->seconds += seconds;
    if (meter->batch > 0) {
        meter->loads[index].seconds += (float)(seconds * meter->events);
        meter->loads[index].samples++;
        pe->batch = meter->batch;
        *meter = (es_load_meter){.loads = meter->loads};
    } else if (meter->seconds >= sample_s) {
        meter->batch = pe->batch;
        pe->batch = 1;
    }
}

void es_pe_fit_batch(es_pe *pe, uint32_t count, double seconds, uint32_t index)
{
    const double batch_s = usual_batch_s / (1U << pe->haste);
    if (seconds > 4 * batch_s)
        pe->batch = MAX(count / 2, 1);
    else if (count == pe->batch && seconds < batch_s && pe->transport.choices.batching)
        pe->batch = MIN(2 * count, MOST_IN_BATCH);
    if (pe->meter.loads)
        meter_load(pe, count, seconds, index);
}

ES_INLINE void discard(es_pe *pe, const es_pending *first)
{
    es_lp_free_arrived(&pe->lp);
    es_queue_drop(&pe->queue, first);
}

/* Returns false if the handler failed. */
static inline bool run_first(es_pe *pe, const es_pending *first)
{
    es_lp_record *const record = es_lps_at(&pe->lps, first->lp);
    const es_event event =
        es_event_view(&first->stamp, es_pending_payload(first), first->size, pe->undo);
    ES_ASSERT(event.time >= pe->last_committed && !es_stamp_before(&first->stamp, &pe->gvt));
    if (ES_UNLIKELY(first->size > ES_INLINE_PAYLOAD))
        pe->lp.arrived = (es_pooled_payload){.block = first->payload.pooled, .size = first->size};
    es_lp_run(&pe->lp, record, &first->stamp, &event);
    bool sound = !pe->lp.error;
    if (ES_UNLIKELY(!sound))
        es_pe_take_fault(pe, &first->stamp);
    else if (ES_UNLIKELY(pe->lps.commits) && es_lps_type(&pe->lps, record)->commit)
        sound = es_pe_commit(pe, record, &first->stamp, &event);
    if (ES_UNLIKELY(!sound)) {
        discard(pe, first);
        return false;
    }
    pe->last_committed = event.time;
    discard(pe, first);
    es_pe_route_all(pe, pe->lp.outbox.bytes, pe->lp.outbox.used, false);
    return true;
}

es_stamp es_pe_stop_horizon(const es_pe *pe)
{
    const bool others_may_stop = pe->ranks > 1 && !isinf(pe->model.stop_notice);
    return es_stamp_at(others_may_stop ? MIN(es_pe_end_after_stop(pe, pe->gvt.time), pe->end)
                                       : pe->end);
}

uint32_t es_pe_advance(es_pe *pe, const es_stamp *bound)
{
    const es_stamp horizon = es_pe_stop_horizon(pe);
    bound = es_stamp_least(es_stamp_least(bound, &horizon), &pe->fault);
    if (es_timers_need_sweep(&pe->timers))
        es_pe_sweep_timers(pe);
    const es_pending *first = es_pe_first(pe);
    if (!first || !es_stamp_before(&first->stamp, bound) || !es_pe_may_run(pe))
        return 0;

    es_thread_enter(&pe->thread, ES_PHASE_EVENTS);
    const double before_s = pe->thread.phase_s[ES_PHASE_EVENTS];
    const uint32_t index = es_lps_at(&pe->lps, first->lp)->index;
    uint32_t count = 0;
    pe->lp.results = pe->results;
    pe->lp.most_in_outbox = ES_INLINE_PAYLOAD;
    do {
        es_pe_prefetch(pe);
        if (!run_first(pe, first) || ++count >= pe->batch || es_memory_exceeded(&pe->memory))
            break;
        first = es_pe_first(pe);
    } while (first && es_stamp_before(&first->stamp, bound));
    pe->lp.results = NULL;
    pe->lp.most_in_outbox = SIZE_MAX;
    es_clock_charge(ES_COST_EVENT, count);
    es_thread_enter(&pe->thread, es_pe_between_batches(pe));

    es_pe_fit_batch(pe, count, pe->thread.phase_s[ES_PHASE_EVENTS] - before_s, index);
    pe->counters[ES_EVENTS_PROCESSED] += count;
    pe->counters[ES_EVENTS_COMMITTED] += count;
    pe->lvt = count > 0 ? pe->last_committed : pe->lvt;
    if (es_memory_exceeded(&pe->memory))
        es_pe_out_of_memory(pe);
    return count;
}

void es_pe_advance_to(es_pe *pe, const es_stamp *bound)
{
    const es_stamp horizon = es_pe_stop_horizon(pe);
    bound = es_stamp_least(bound, &horizon);
    for (;;) {
        const uint32_t batch = pe->batch;
        if (es_pe_advance(pe, bound) < batch) {
            if (es_pe_stopping(pe))
                return;
            const es_pending *const next = es_pe_first(pe);
            if (!next || !es_stamp_before(&next->stamp, bound) || next->stamp.time >= pe->end ||
                pe->fault_message)
                return;
            es_pe_idle(pe);
        }
        es_pe_poll(pe);
    }
}

/* Where the lookahead is lost in rounding, a send is one step deeper than its cause. */
es_stamp es_safe_bound(const es_stamp *earliest, double lookahead)
{
    const double time = earliest->time + lookahead;
    if (time > earliest->time)
        return es_stamp_at(time);
    return earliest->depth < UINT32_MAX ? (es_stamp){.time = time, .depth = earliest->depth + 1}
                                        : es_stamp_after(*earliest);
}
