/* What a rank does between events: it receives, takes part in rounds, and waits. */
#include "engine/pe/protocol.h"

enum {
    MOST_PACKETS_PER_POLL = 256 /* so that a flood cannot keep a rank from its other duties */
};

ES_INLINE void take_record(es_pe *pe, uint32_t from, const es_message *message,
                           const uint8_t *payload)
{
    const es_listener *const listener = &pe->listener;
    if (message->control) {
        listener->control(listener->self, from, message->control, payload);
        return;
    }
    ES_ASSERT(!es_stamp_before(&message->stamp, &pe->gvt));
    if (listener->event)
        listener->event(listener->self, from, &message->stamp, message->target);
    const uint64_t index = es_mapping_index(&pe->lps.mapping, message->target);
    ES_ASSERT(index < pe->lps.mapping.count);
    es_pe_enqueue(pe, &message->stamp, es_lps_handle(&pe->lps, index), payload, message->size);
}

static void take_batch(es_pe *pe, const es_packet *batch)
{
    es_transport *const transport = &pe->transport;
    uint32_t records = 0;
    for (const uint8_t *at = batch->bytes; at < batch->bytes + batch->size; records++) {
        const uint8_t *const start = at;
        es_label label = {.epoch = batch->tag, .from = batch->rank, .to = pe->rank};
        if (es_batch_read_label(at, &label))
            at += sizeof(uint64_t);
        es_message message;
        const uint8_t *const payload = es_batch_read(at, &message);
        at = payload + es_padded(message.size);
        if (label.to == pe->rank) {
            transport->unaccounted[label.epoch]--;
            take_record(pe, label.from, &message, payload);
        } else {
            es_transport_relay(transport, label.to, start, (size_t)(at - start));
        }
    }
    es_clock_charge(ES_COST_RECORD, records);
    es_clock_charge(ES_COST_BYTE, batch->size);
}

/* A poll that finds nothing is charged to the phase that the rank is in, such as waiting. */
bool es_pe_poll(es_pe *pe)
{
    uint32_t count = 0;
    es_packet packet;
    es_clock_charge(ES_COST_POLL, 1);
    while (pe->ranks > 1 && count < MOST_PACKETS_PER_POLL &&
           es_wire_receive(&pe->transport.wire, &packet)) {
        count++;
        const es_phase phase = packet.tag < ES_EPOCHS ? ES_PHASE_NETWORK : ES_PHASE_SYNC;
        if (pe->thread.phase != phase)
            es_thread_enter(&pe->thread, phase);
        if (packet.tag < ES_EPOCHS)
            take_batch(pe, &packet);
        else
            es_round_receive(&pe->round, &packet);
    }
    if (count > 0)
        es_round_advance(&pe->round);
    if (es_routes_relay(&pe->transport.routes) &&
        es_transport_is_overdue(&pe->transport, pe->thread.now))
        es_pe_flush(pe);
    es_lps_charge_arenas(&pe->lps, &pe->memory);
    if (count > 0 && es_memory_exceeded(&pe->memory) && !pe->optimistic)
        es_pe_out_of_memory(pe);
    if (pe->thread.now >= pe->next_tick)
        pe->tick(pe);
    return count > 0;
}

void es_pe_flush(es_pe *pe)
{
    if (pe->transport.gathering_count == 0)
        return;
    if (pe->thread.phase != ES_PHASE_NETWORK)
        es_thread_enter(&pe->thread, ES_PHASE_NETWORK);
    es_transport_flush(&pe->transport);
}

void es_pe_idle(es_pe *pe)
{
    es_pe_flush(pe);
    pe->thread.all_ring = es_wire_rings_for_all(&pe->transport.wire) && pe->extra_thread_count == 0;
    es_thread_idle(&pe->thread);
}

void es_pe_await_room(es_pe *pe)
{
    while (es_wire_congested(&pe->transport.wire))
        if (!es_pe_poll(pe))
            es_pe_idle(pe);
}

void es_pe_join(es_pe *pe, es_tally *tally)
{
    es_pe_flush(pe);
    es_thread_enter(&pe->thread, ES_PHASE_SYNC);
    const es_stamp next = es_pe_next(pe);
    es_stamp_lower(&tally->earliest, &next);
    tally->fault = pe->fault;
    tally->model_stop = pe->stop_time;
    for (guint i = 0; i < pe->staged_stops->len; i++)
        tally->model_stop = MIN(tally->model_stop, g_array_index(pe->staged_stops, double, i));
    tally->wishes = pe->wishes;
    tally->stops = es_pe_stopping(pe);
    es_round_join(&pe->round, tally);
}

/* A fault ends the run only when all that is before it has run. So it is sure not to be rolled
 * back, and every protocol reports the same one. So too with the model's own stop. */
static void conclude(es_pe *pe, const es_tally *tally)
{
    ES_ASSERT(!es_stamp_before(&tally->earliest, &pe->gvt));
    if (tally->model_stop < tally->earliest.time)
        es_pe_commit_stop(pe, tally->model_stop);
    if (pe->counters[ES_GVT_ROUNDS] + 1 == pe->pause_round && tally->earliest.time < pe->end)
        pe->end = pe->pause_time = nextafter(tally->earliest.time, INFINITY);
    pe->gvt = tally->earliest.time < pe->end ? tally->earliest : es_stamp_at(pe->end);
    pe->failed = es_stamp_before(&tally->fault, &pe->gvt);
    pe->over = pe->failed || tally->stops > 0 || tally->wishes || pe->gvt.time >= pe->end;
    pe->counters[ES_GVT_ROUNDS]++;
}

const es_tally *es_pe_round_result(es_pe *pe)
{
    const es_tally *const tally = es_round_result(&pe->round);
    if (tally)
        conclude(pe, tally);
    return tally;
}

const es_tally *es_pe_settle(es_pe *pe)
{
    es_tally own = es_tally_empty();
    es_pe_join(pe, &own);
    es_pe_prefetch(pe); /* while it would only wait */
    for (const es_tally *tally = NULL;;) {
        const bool heard = es_pe_poll(pe);
        tally = tally ? tally : es_round_result(&pe->round);
        if (tally && !es_wire_is_backlogged(&pe->transport.wire))
            return tally;
        if (!heard)
            es_pe_idle(pe);
    }
}

const es_tally *es_pe_barrier(es_pe *pe)
{
    const es_tally *const tally = es_pe_settle(pe);
    conclude(pe, tally);
    return tally;
}
