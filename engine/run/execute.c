/* The course of a run: initialise the LPs, and hand over to the protocol, watched by the observers.
 */
#include "engine/run/internal.h"

static const double tick_s = 1e-3;

es_sample es_sim_sample(es_sim *sim)
{
    sim->pe.counters[ES_MPI_MESSAGES] = sim->pe.transport.wire.sent;
    es_sample sample = {.wall_s = sim->pe.thread.now - sim->started,
                        .gvt = MIN(MIN(sim->pe.gvt.time, sim->pe.end), sim->pe.fault.time),
                        .lvt = sim->pe.lvt,
                        .wasted_s = sim->pe.wasted_s,
                        .memory_bytes = sim->pe.memory.used,
                        .peak_memory_bytes = sim->pe.memory.peak,
                        .thread_count = es_sim_thread_count(sim),
                        .threads = sim->thread_samples};
    memcpy(sample.counters, sim->pe.counters, sizeof sample.counters);
    memcpy(sample.phase_s, sim->pe.thread.phase_s, sizeof sample.phase_s);
    sim->thread_samples[0] = es_thread_read(&sim->pe.thread);
    for (uint32_t i = 0; i < sim->pe.extra_thread_count; i++)
        sim->thread_samples[i + 1] = es_thread_read(sim->pe.extra_threads[i]);
    return sample;
}

static void tick(es_pe *pe)
{
    es_sim *const sim = (es_sim *)pe;
    sim->pe.next_tick = sim->pe.thread.now + tick_s;
    if (sim->legs.level_until > 0 && pe->thread.now >= sim->legs.level_until)
        es_pe_stop(pe, ES_INTERRUPTED, "the ranks took too long to draw level");
    const es_sample sample = es_sim_sample(sim);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->tick)
            observer->tick(observer->self, &sample);
    }
}

static void poll_while_starting(es_sim *sim)
{
    es_pe_poll(&sim->pe);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->starting)
            observer->starting(observer->self);
    }
}

static void initialise_lps(es_sim *sim)
{
    enum {
        LPS_PER_POLL = 64
    };
    for (uint64_t index = 0; index < sim->pe.lps.mapping.count && !es_pe_stopping(&sim->pe);
         index++) {
        es_lp_record *const record = es_lps_by_index(&sim->pe.lps, index);
        const es_lp_type *const type = es_lps_type(&sim->pe.lps, record);
        if (!type->init)
            continue;
        es_lp_attach(&sim->pe.lp, record, 0, ES_IN_INIT);
        es_outbox_empty(&sim->pe.lp.outbox);
        type->init(&sim->pe.lp, record->state);
        if (!es_pe_check_handler(&sim->pe, 0))
            return;
        es_pe_route_all(&sim->pe, sim->pe.lp.outbox.bytes, sim->pe.lp.outbox.used, false);
        if (index % LPS_PER_POLL == 0)
            poll_while_starting(sim);
        es_pe_await_room(&sim->pe);
        if (es_memory_exceeded(&sim->pe.memory))
            es_pe_out_of_memory(&sim->pe);
    }
}

static void run_protocol(es_sim *sim)
{
    sim->whole = es_pe_barrier(&sim->pe)->stops == 0 || sim->loaded;
    if (!sim->whole)
        sim->pe.gvt = es_stamp_at(0); /* some LPs may never have sent their first events */
    sim->pe.counters[ES_GVT_ROUNDS] = 0;
    es_thread_start(&sim->pe.thread);
    sim->pe.tick = tick;
    sim->started = sim->pe.next_tick = sim->pe.thread.now;
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->begin)
            observer->begin(observer->self);
    }

    es_sim_run_legs(sim);

    es_thread_stop(&sim->pe.thread);
    sim->pe.next_tick = INFINITY;
    sim->outcome.own = es_sim_sample(sim);
    for (guint i = 0; i < sim->observers->len; i++) {
        const es_observer *const observer = &g_array_index(sim->observers, es_observer, i);
        if (observer->end)
            observer->end(observer->self, &sim->outcome.own);
    }
}

const es_outcome *es_sim_run(es_sim *sim)
{
    sim->outcome.details = json_object();
    es_crash_watch(&sim->pe.lp);
    if (!sim->loaded) {
        es_mapping_keep_neighbours(&sim->pe.lps.mapping, sim->pe.lps.links, &sim->pe.memory);
        initialise_lps(sim);
    }
    run_protocol(sim);
    es_sim_conclude(sim);
    es_crash_watch(NULL);
    return &sim->outcome;
}
