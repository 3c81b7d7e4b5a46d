#include "power/ledger.h"

void es_ledger_init(es_ledger *ledger, const es_profile *profile, uint32_t cores)
{
    *ledger =
        (es_ledger){.profile = profile, .count = cores, .cores = g_new0(es_ledger_core, cores)};
    for (uint32_t core = 0; core < cores; core++)
        ledger->cores[core].hz = es_pstates_top(&profile->pstates);
}

void es_ledger_clear(es_ledger *ledger)
{
    g_free(ledger->cores);
}

/* The mean draw of the cores that run events: all but the controller, if there is one. */
static double event_power(const es_ledger *ledger)
{
    const uint32_t first = ledger->count > 1 ? 1 : 0;
    double sum = 0;
    for (uint32_t core = first; core < ledger->count; core++)
        sum += es_profile_dynamic_w(ledger->profile, ledger->cores[core].hz);
    return ledger->profile->idle_w + sum / (ledger->count - first);
}

/* Charges what a thread has done since `core` was last charged, above the idle power. */
static double charge(es_ledger_core *core, const es_profile *profile, double wall_s,
                     const es_thread_sample *thread)
{
    const double seconds[ES_ACTIVITIES] = {[ES_COMPUTE] = wall_s - thread->waiting_s,
                                           [ES_SPIN] = thread->waiting_s - thread->paused_s -
                                                       thread->asleep_s,
                                           [ES_PAUSE] = thread->paused_s,
                                           [ES_SLEEP] = thread->asleep_s};
    double joules = 0;
    for (es_activity activity = 0; activity < ES_ACTIVITIES; activity++) {
        joules += (seconds[activity] - core->seconds[activity]) *
                  (activity == ES_COMPUTE ? es_profile_dynamic_w(profile, core->hz)
                                          : es_profile_watts(profile, activity, core->hz));
        core->seconds[activity] = seconds[activity];
    }
    return joules;
}

void es_ledger_update(es_ledger *ledger, const es_sample *sample)
{
    const double span_s = sample->wall_s - ledger->wall_s;
    for (uint32_t index = 0; index < ledger->count; index++) {
        es_ledger_core *const core = &ledger->cores[index];
        const double joules =
            span_s * ledger->profile->idle_w +
            charge(core, ledger->profile, sample->wall_s, &sample->threads[index]);
        core->cycles += span_s * core->hz;
        core->energy_j += joules;
        ledger->energy_j += joules;
    }
    ledger->wasted_j += (sample->wasted_s - ledger->wasted_s) * event_power(ledger);
    ledger->wasted_s = sample->wasted_s;
    ledger->wall_s = sample->wall_s;
}
