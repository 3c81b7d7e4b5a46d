/* What a rank does between events: it receives, takes part in rounds, waits, and is observed. */
#include "engine/pe/pe.h"

enum {
    MOST_PACKETS_PER_POLL = 256 /* so that a flood cannot keep a rank from its other duties */
};

static const double tick_s = 1e-3;

static void take_batch(es_sim *sim, const es_packet *batch)
{
    const es_listener *const listener = &sim->listener;
    sim->transport.received[batch->tag]++;
    for (size_t at = 0; at < batch->size;) {
        const es_message *const message = es_message_at(batch->bytes, at);
        at += es_message_length(message);
        if (message->control) {
            listener->control(listener->self, batch->rank, message);
            continue;
        }
        if (listener->event)
            listener->event(listener->self, batch->rank, message);
        const uint64_t index = es_mapping_index(&sim->lps.mapping, message->target);
        es_sim_enqueue(sim, &message->stamp, es_lps_handle(&sim->lps, index), message->payload,
                       message->size);
    }
}

es_sample es_sim_sample(es_sim *sim)
{
    sim->counters[ES_MPI_MESSAGES] = sim->transport.wire.sent;
    es_sample sample = {.wall_s = sim->thread.now - sim->started,
                        .gvt = MIN(MIN(sim->gvt.time, sim->end), sim->fault.time),
                        .lvt = sim->lvt,
                        .wasted_s = sim->wasted_s,
                        .memory_bytes = sim->memory.used,
                        .peak_memory_bytes = sim->memory.peak,
                        .thread_count = es_sim_thread_count(sim),
                        .threads = sim->thread_samples};
    memcpy(sample.counters, sim->counters, sizeof sample.counters);
    memcpy(sample.phase_s, sim->thread.phase_s, sizeof sample.phase_s);
    sim->thread_samples[0] = es_thread_read(&sim->thread);
    for (uint32_t i = 0; i < sim->extra_thread_count; i++)
        sim->thread_samples[i + 1] = es_thread_read(sim->extra_threads[i]);
    return sample;
}

static void tick(es_sim *sim)
{
    sim->next_tick = sim->thread.now + tick_s;
    const es_sample sample = es_sim_sample(sim);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->tick)
            observer->tick(observer->self, &sample);
    }
}

/* A poll that finds nothing is charged to the phase that the rank is in, such as waiting. */
bool es_sim_poll(es_sim *sim)
{
    uint32_t count = 0;
    es_packet packet;
    while (sim->ranks > 1 && count < MOST_PACKETS_PER_POLL &&
           es_wire_receive(&sim->transport.wire, &packet)) {
        count++;
        const es_phase phase = packet.tag < ES_EPOCHS ? ES_PHASE_NETWORK : ES_PHASE_SYNC;
        if (sim->thread.phase != phase)
            es_thread_enter(&sim->thread, phase);
        if (packet.tag < ES_EPOCHS)
            take_batch(sim, &packet);
        else
            es_round_receive(&sim->round, &packet);
    }
    es_lps_charge_arenas(&sim->lps, &sim->memory);
    if (count > 0 && es_memory_exceeded(&sim->memory) && !sim->job.protocol->optimistic)
        es_sim_out_of_memory(sim);
    if (sim->thread.now >= sim->next_tick)
        tick(sim);
    return count > 0;
}

void es_sim_flush(es_sim *sim)
{
    if (sim->transport.gathering_count == 0)
        return;
    if (sim->thread.phase != ES_PHASE_NETWORK)
        es_thread_enter(&sim->thread, ES_PHASE_NETWORK);
    es_transport_flush(&sim->transport);
}

void es_sim_idle(es_sim *sim)
{
    es_sim_flush(sim);
    es_thread_idle(&sim->thread);
}

void es_sim_join(es_sim *sim, es_tally tally)
{
    es_sim_flush(sim);
    es_thread_enter(&sim->thread, ES_PHASE_SYNC);
    const es_stamp next = es_sim_next(sim);
    es_stamp_lower(&tally.earliest, &next);
    tally.fault = sim->fault;
    tally.stops = es_sim_stopping(sim);
    es_round_join(&sim->round, &tally);
}

/* A fault ends the run only when all that is before it has run. So it is sure not to be rolled
 * back, and every protocol reports the same one. */
static void conclude(es_sim *sim, const es_tally *tally)
{
    sim->gvt = tally->earliest;
    sim->over = tally->stops > 0 || tally->earliest.time >= sim->end ||
                es_stamp_before(&tally->fault, &tally->earliest);
    sim->counters[ES_GVT_ROUNDS]++;
}

const es_tally *es_sim_round_result(es_sim *sim)
{
    const es_tally *const tally = es_round_result(&sim->round);
    if (tally)
        conclude(sim, tally);
    return tally;
}

const es_tally *es_sim_settle(es_sim *sim)
{
    es_sim_join(sim, es_tally_empty());
    es_sim_prefetch(sim); /* while it would only wait */
    for (;;) {
        const bool heard = es_sim_poll(sim);
        const es_tally *const tally = es_round_result(&sim->round);
        if (tally)
            return tally;
        if (!heard)
            es_sim_idle(sim);
    }
}

const es_tally *es_sim_barrier(es_sim *sim)
{
    const es_tally *const tally = es_sim_settle(sim);
    conclude(sim, tally);
    return tally;
}

void es_sim_stop(es_sim *sim, es_status status, const char *reason)
{
    if (es_sim_stopping(sim))
        return;
    sim->stop_status = status;
    sim->stop_reason = g_strdup(reason);
}
