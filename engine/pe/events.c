/* What every protocol does with events off the inline path: readying, committing and failing. */
#include "engine/pe/protocol.h"

enum {
    WARM_GROUP = 16
};

/* Three stages, each a group ahead of the next: fetch the events, fetch their LPs, and work out
 * their first random numbers. Done side by side, misses and multiplications overlap, where one by
 * one each would hold its event up. */
void es_pe_warm_up(es_pe *pe)
{
    es_queue *const queue = &pe->queue;
    const ptrdiff_t left = queue->end - queue->at;
    for (ptrdiff_t i = 2 * WARM_GROUP; i < MIN(left, 3 * WARM_GROUP); i++)
        __builtin_prefetch(queue->at[i].event);
    for (ptrdiff_t i = WARM_GROUP; i < MIN(left, 2 * WARM_GROUP); i++) {
        const es_pending *const event = queue->at[i].event;
        __builtin_prefetch(es_lps_at(&pe->lps, event->lp), 1);
        if (ES_UNLIKELY(event->size > ES_INLINE_PAYLOAD))
            __builtin_prefetch(event->payload.pooled);
    }
    es_queue_prefetch_coming(queue);
    const es_lp_record *records[WARM_GROUP];
    const ptrdiff_t count = MIN(left, WARM_GROUP);
    for (ptrdiff_t i = 0; i < count; i++)
        records[i] = es_lps_at(&pe->lps, queue->at[i].event->lp);
    es_random_prime(&pe->lp, records, (size_t)count);
    queue->warmed = queue->at + count;
}

void es_pe_requeue(es_pe *pe, const es_stamp *stamp, uint32_t lp, const void *payload,
                   uint32_t size)
{
    uint8_t padded[ES_INLINE_PAYLOAD] = {0};
    es_pe_enqueue(pe, stamp, lp, size > sizeof padded ? payload : memcpy(padded, payload, size),
                  size);
}

bool es_pe_commit(es_pe *pe, es_lp_record *record, const es_stamp *stamp, const es_event *event)
{
    if (!es_stamp_before(stamp, &pe->fault))
        return false;
    es_lp_attach(&pe->lp, record, event->time, ES_IN_COMMIT);
    es_lps_type(&pe->lps, record)->commit(&pe->lp, event);
    es_lp_detach(&pe->lp);
    if (!pe->lp.error)
        return true;
    es_pe_take_fault(pe, stamp);
    pe->fault_is_final = true;
    return false;
}

void es_pe_stop_on_error(es_pe *pe)
{
    if (ES_UNLIKELY(pe->lp.error)) {
        es_pe_stop(pe, ES_FAILED, pe->lp.error);
        g_clear_pointer(&pe->lp.error, g_free);
    }
}

void es_pe_take_fault(es_pe *pe, const es_stamp *stamp)
{
    pe->fault = *stamp;
    g_free(pe->fault_message);
    pe->fault_message = g_steal_pointer(&pe->lp.error);
}

bool es_pe_check_handler(es_pe *pe, double time)
{
    es_lp_detach(&pe->lp);
    if (!pe->lp.error)
        return true;
    es_pe_take_fault(pe, &(es_stamp){.time = time, .key = pe->lp.record->id});
    return false;
}

void es_pe_stop(es_pe *pe, es_status status, const char *reason)
{
    if (es_pe_stopping(pe))
        return;
    pe->stop_status = status;
    pe->stop_reason = g_strdup(reason);
}

void es_pe_out_of_memory(es_pe *pe)
{
    g_autofree char *reason = g_strdup_printf(
        "out of memory: the states and %" G_GUINT64_FORMAT " pending events of rank %u do not fit "
        "in run.memory = %.1fMB; raise it, or use more ranks",
        pe->queue.count, pe->rank, (double)pe->memory.limit / (1 << 20));
    es_pe_stop(pe, ES_FAILED, reason);
}
