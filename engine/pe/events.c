/* What every protocol does with events off the inline path: readying, committing and failing. */
#include "engine/pe/protocol.h"

enum {
    WORTH_PRIMING = 48 /* bytes of payload */
};

/* Hashes the long payloads of a group side by side, those of one size together. Of an LP's events,
 * only the first can be done ahead. */
static void prime_digests(es_pe *pe, const es_pending **events, size_t count)
{
    es_primed_digest *const digests = pe->lp.digests;
    uint64_t hashes[ES_WARM_GROUP];
    const uint8_t *payloads[ES_WARM_GROUP];
    uint32_t lps[ES_WARM_GROUP] = {0};
    for (size_t taken = 0; count > 1;) {
        const uint32_t size = events[0]->size;
        const size_t first = taken;
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            const es_pending *const event = events[i];
            es_lp_record *const record = es_lps_at(&pe->lps, event->lp);
            if (event->size != size) {
                events[left++] = event;
            } else if (ES_LIKELY(lps[record->primed] != event->lp || record->primed >= taken)) {
                record->primed = (uint8_t)taken;
                lps[taken] = event->lp;
                digests[taken].before = hashes[taken] =
                    es_digest_before_payload(record, &event->stamp);
                digests[taken].tag = event->stamp.tag;
                payloads[taken++] = event->payload.pooled;
            }
        }
        es_hash_many(hashes + first, payloads + first, taken - first, size);
        for (size_t i = first; i < taken; i++)
            digests[i].after = hashes[i];
        count = left;
    }
}

/* Three stages, each a group ahead of the next: fetch the events, fetch their LPs, and work out
 * their first random numbers and their payloads' hashes. Done side by side, misses and
 * multiplications overlap, where one by one each would hold its event up. */
void es_pe_warm_up(es_pe *pe)
{
    es_queue *const queue = &pe->queue;
    const ptrdiff_t left = queue->end - queue->at;
    for (ptrdiff_t i = 2 * ES_WARM_GROUP; i < MIN(left, 3 * ES_WARM_GROUP); i++)
        __builtin_prefetch(queue->at[i].event);
    for (ptrdiff_t i = ES_WARM_GROUP; i < MIN(left, 2 * ES_WARM_GROUP); i++) {
        const es_pending *const event = queue->at[i].event;
        const es_lp_record *const record = es_lps_at(&pe->lps, event->lp);
        __builtin_prefetch(record, 1);
        __builtin_prefetch((const uint8_t *)record + pe->lps.reach, 1);
        if (ES_UNLIKELY(event->size > ES_INLINE_PAYLOAD)) {
            __builtin_prefetch(event->payload.pooled);
            __builtin_prefetch((const uint8_t *)event->payload.pooled + 64);
        }
    }
    es_queue_prefetch_coming(queue);
    const es_lp_record *records[ES_WARM_GROUP];
    const ptrdiff_t count = MIN(left, ES_WARM_GROUP);
    const es_pending *laden[ES_WARM_GROUP];
    size_t laden_count = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const es_pending *const event = queue->at[i].event;
        records[i] = es_lps_at(&pe->lps, event->lp);
        if (ES_UNLIKELY(event->size >= WORTH_PRIMING))
            laden[laden_count++] = event;
    }
    for (ptrdiff_t i = 0; pe->lp.links && i < count; i++)
        __builtin_prefetch(pe->lp.links + pe->lps.spans[records[i]->index].first);
    if (laden_count > 1 && !pe->lp.most_unhashed)
        prime_digests(pe, laden, laden_count);
    es_random_prime(&pe->lp, records, (size_t)count);
    queue->warmed = queue->at + count;
}

void es_pe_send_pooled(es_pe *pe, const es_message *message)
{
    const es_pooled_payload *const pooled = (const void *)message->payload;
    if (message->stamp.time >= pe->first_end) {
        pe->beyond_end++;
    } else {
        const es_message head = {
            .stamp = message->stamp, .size = (uint32_t)pooled->size, .target = message->target};
        es_transport_send(&pe->transport, es_mapping_rank(&pe->lps.mapping, head.target), &head,
                          pooled->block);
        pe->counters[ES_EVENTS_REMOTE]++;
    }
    es_memory_give(&pe->memory, pooled->block, pooled->size);
}

void es_pe_drop_sends(es_pe *pe, es_outbox *outbox)
{
    for (size_t at = 0; at < outbox->used;) {
        const es_message *const message = es_message_at(outbox->bytes, at);
        at += es_message_length(message);
        const es_pooled_payload *const pooled = (const void *)message->payload;
        if (message->control == ES_EFFECT_POOLED_SEND)
            es_memory_give(&pe->memory, pooled->block, pooled->size);
    }
    es_outbox_empty(outbox);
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
    pe->lp.stamp = stamp;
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
