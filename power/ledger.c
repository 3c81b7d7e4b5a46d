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

void es_ledger_update(es_ledger *ledger, const es_sample *sample)
{
    const double span_s = sample->wall_s - ledger->wall_s;
    for (uint32_t index = 0; index < ledger->count; index++) {
        es_ledger_core *const core = &ledger->cores[index];
        const double awake_s = sample->wall_s - sample->threads[index].asleep_s;
        const double joules =
            span_s * ledger->profile->idle_w +
            (awake_s - core->awake_s) * es_profile_dynamic_w(ledger->profile, core->hz);
        core->awake_s = awake_s;
        core->cycles += span_s * core->hz;
        core->energy_j += joules;
        ledger->energy_j += joules;
    }
    ledger->wasted_j += (sample->wasted_s - ledger->wasted_s) * event_power(ledger);
    ledger->wasted_s = sample->wasted_s;
    ledger->wall_s = sample->wall_s;
}
