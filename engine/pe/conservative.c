/* Running events that are known to be safe, and so commit at once. */
#include "engine/pe/pe.h"

enum {
    MOST_IN_BATCH = 256,
    WARM_GROUP = 16
};

/* Long enough to hide the cost of a poll, and short enough to keep other ranks from waiting. */
static const double batch_s = 8e-6;

/* Three stages, each a group ahead of the next: fetch the events, fetch their LPs, and work out
 * their first random numbers. Done side by side, misses and multiplications overlap, where one by
 * one each would hold its event up. */
void es_sim_warm_up(es_sim *sim)
{
    es_queue *const queue = &sim->queue;
    const ptrdiff_t left = queue->end - queue->at;
    for (ptrdiff_t i = 2 * WARM_GROUP; i < MIN(left, 3 * WARM_GROUP); i++)
        __builtin_prefetch(queue->at[i].event);
    for (ptrdiff_t i = WARM_GROUP; i < MIN(left, 2 * WARM_GROUP); i++) {
        const es_pending *const event = queue->at[i].event;
        __builtin_prefetch(es_lps_at(&sim->lps, event->lp), 1);
        if (ES_UNLIKELY(event->size > ES_INLINE_PAYLOAD))
            __builtin_prefetch(event->payload.pooled);
    }
    es_queue_prefetch_coming(queue);
    const es_lp_record *records[WARM_GROUP];
    const ptrdiff_t count = MIN(left, WARM_GROUP);
    for (ptrdiff_t i = 0; i < count; i++)
        records[i] = es_lps_at(&sim->lps, queue->at[i].event->lp);
    es_random_prime(&sim->lp, records, (size_t)count);
    queue->warmed = queue->at + count;
}

void es_sim_requeue(es_sim *sim, const es_stamp *stamp, uint32_t lp, const void *payload,
                    uint32_t size)
{
    uint8_t padded[ES_INLINE_PAYLOAD] = {0};
    es_sim_enqueue(sim, stamp, lp, size > sizeof padded ? payload : memcpy(padded, payload, size),
                   size);
}

bool es_sim_commit(es_sim *sim, es_lp_record *record, const es_stamp *stamp, const es_event *event)
{
    if (!es_stamp_before(stamp, &sim->fault))
        return false;
    es_lp_attach(&sim->lp, record, event->time, false);
    es_lps_type(&sim->lps, record)->commit(&sim->lp, event);
    if (!sim->lp.error)
        return true;
    es_sim_take_fault(sim, stamp);
    sim->fault_is_final = true;
    return false;
}

void es_sim_stop_on_error(es_sim *sim)
{
    if (ES_UNLIKELY(sim->lp.error)) {
        es_sim_stop(sim, ES_FAILED, sim->lp.error);
        g_clear_pointer(&sim->lp.error, g_free);
    }
}

void es_sim_take_fault(es_sim *sim, const es_stamp *stamp)
{
    sim->fault = *stamp;
    g_free(sim->fault_message);
    sim->fault_message = g_steal_pointer(&sim->lp.error);
}

void es_sim_out_of_memory(es_sim *sim)
{
    g_autofree char *reason = g_strdup_printf(
        "out of memory: the states and %" G_GUINT64_FORMAT " pending events of rank %u do not fit "
        "in run.memory = %.1fMB; raise it, or use more ranks",
        sim->queue.count, sim->rank, (double)sim->memory.limit / (1 << 20));
    es_sim_stop(sim, ES_FAILED, reason);
}

void es_sim_fit_batch(es_sim *sim, uint32_t count, double seconds)
{
    if (seconds > 4 * batch_s)
        sim->batch = MAX(count / 2, 1);
    else if (count == sim->batch && seconds < batch_s)
        sim->batch = MIN(2 * count, MOST_IN_BATCH);
}

/* Returns false if the handler failed. */
static inline bool run_first(es_sim *sim, const es_pending *first)
{
    es_lp_record *const record = es_lps_at(&sim->lps, first->lp);
    const es_event event =
        es_event_view(&first->stamp, es_pending_payload(first), first->size, sim->undo);
    es_lp_run(&sim->lp, record, &first->stamp, &event);
    bool sound = !sim->lp.error;
    if (ES_UNLIKELY(!sound))
        es_sim_take_fault(sim, &first->stamp);
    else if (ES_UNLIKELY(sim->lps.commits) && es_lps_type(&sim->lps, record)->commit)
        sound = es_sim_commit(sim, record, &first->stamp, &event);
    if (ES_UNLIKELY(!sound)) {
        es_sim_discard(sim, first);
        return false;
    }
    sim->last_committed = event.time;
    es_sim_discard(sim, first);
    es_sim_route_all(sim, sim->lp.outbox.bytes, sim->lp.outbox.used);
    return true;
}

uint32_t es_sim_advance(es_sim *sim, es_stamp bound)
{
    const es_stamp end = es_stamp_at(sim->end);
    es_stamp_lower(&bound, &end);
    es_stamp_lower(&bound, &sim->fault);
    const es_pending *first = es_queue_first(&sim->queue);
    if (!first || !es_stamp_before(&first->stamp, &bound) || !es_sim_may_run(sim))
        return 0;

    es_thread_enter(&sim->thread, ES_PHASE_EVENTS);
    const double before_s = sim->thread.phase_s[ES_PHASE_EVENTS];
    uint32_t count = 0;
    do {
        es_sim_prefetch(sim);
        if (!run_first(sim, first) || ++count == sim->batch || es_memory_exceeded(&sim->memory))
            break;
        first = es_queue_first(&sim->queue);
    } while (first && es_stamp_before(&first->stamp, &bound));
    es_thread_enter(&sim->thread, es_sim_between_batches(sim));

    es_sim_fit_batch(sim, count, sim->thread.phase_s[ES_PHASE_EVENTS] - before_s);
    sim->counters[ES_EVENTS_PROCESSED] += count;
    sim->counters[ES_EVENTS_COMMITTED] += count;
    sim->lvt = count > 0 ? sim->last_committed : sim->lvt;
    if (es_memory_exceeded(&sim->memory))
        es_sim_out_of_memory(sim);
    return count;
}

void es_sim_advance_to(es_sim *sim, es_stamp bound)
{
    for (;;) {
        const uint32_t batch = sim->batch;
        if (es_sim_advance(sim, bound) < batch) {
            if (es_sim_stopping(sim))
                return;
            const es_stamp next = es_sim_next(sim);
            if (!es_stamp_before(&next, &bound) || next.time >= sim->end || sim->fault_message)
                return;
            es_sim_idle(sim);
        }
        es_sim_poll(sim);
    }
}

/* Where the lookahead is lost in rounding, only the earliest event itself is safe. */
es_stamp es_safe_bound(const es_stamp *earliest, double lookahead)
{
    const double time = earliest->time + lookahead;
    return time > earliest->time ? es_stamp_at(time) : es_stamp_after(*earliest);
}
