#include "driver/watch.h"

#include "driver/console.h"
#include "driver/interrupt.h"
#include "engine/run/internal.h"

static void answer(const es_sim *sim, const es_sample *sample)
{
    es_say("rank %u, after %.1f s under %s: committed to time %.6g of %.6g; %" G_GUINT64_FORMAT
           " LPs, %" G_GUINT64_FORMAT " events committed, %" G_GUINT64_FORMAT
           " rolled back and %" G_GUINT64_FORMAT " pending; %.0f%% waiting; %.1f MB",
           sim->pe.rank, sample->wall_s, sim->job.protocol->name, sample->gvt, es_sim_end(sim),
           sim->pe.lps.mapping.count, sample->counters[ES_EVENTS_COMMITTED],
           sample->counters[ES_EVENTS_ROLLED_BACK], sim->pe.queue.count,
           100 * sample->phase_s[ES_PHASE_WAIT] / MAX(sample->wall_s, 1e-9),
           (double)sample->memory_bytes / (1 << 20));
}

static void tick(void *watch, const es_sample *sample)
{
    es_watch *const self = watch;
    const es_run_settings *const run = es_config_values(self->sim->job.config, es_run_section.name);
    if (run->wall_limit_s > 0 && self->sim->pe.thread.now - self->started_at >= run->wall_limit_s)
        es_sim_stop(self->sim, ES_INTERRUPTED, "the wall limit was reached");
    if (self->answered == es_interrupt_questions())
        return;
    self->answered = es_interrupt_questions();
    answer(self->sim, sample);
}

es_observer es_watch_observer(es_watch *watch)
{
    return (es_observer){.self = watch, .tick = tick};
}
