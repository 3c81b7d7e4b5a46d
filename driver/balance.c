#include "driver/balance.h"

#include <math.h>

/* The busiest rank's load over the mean: on two ranks, four fifths of the whole. */
static const double bad_excess = 1.6;
/* Less work than this is mostly noise, and nobody waits for it. */
static const double least_load_s = 0.25;
/* If even the busiest rank works for less of the run, something else makes the run slow. */
static const double least_busy_share = 0.25;

/* The seconds that a rank spent on events that were committed. */
static double load_of(const es_sample *sample)
{
    const double processed = (double)sample->counters[ES_EVENTS_PROCESSED];
    const double kept = (double)sample->counters[ES_EVENTS_COMMITTED] / fmax(processed, 1);
    return fmax(sample->phase_s[ES_PHASE_EVENTS] - sample->wasted_s, 0) +
           sample->phase_s[ES_PHASE_QUEUE] * kept;
}

static const char *advise(const es_finished_run *report, bool may_remap)
{
    const es_outcome *const outcome = report->outcome;
    if (outcome->lps < report->rank_count)
        return "there are more ranks than LPs, so use fewer";
    if (!may_remap)
        return "spread the costly LPs over the ranks in the model's mapping, or use fewer ranks";
    if (g_str_equal(outcome->mapping, "model"))
        return "change the model's own mapping, or try --run.mapping=roundrobin or fewer ranks";
    if (g_str_equal(outcome->mapping, "roundrobin"))
        return "try --run.mapping=block, a mapping of the model's own (es_set_mapping) or fewer "
               "ranks";
    return "try --run.mapping=roundrobin, a mapping of the model's own (es_set_mapping) or fewer "
           "ranks";
}

char *es_balance_note(const es_finished_run *report, bool may_remap)
{
    const es_outcome *const outcome = report->outcome;
    uint32_t busiest = 0;
    double total_s = 0;
    double events = 0;
    for (uint32_t rank = 0; rank < report->rank_count; rank++) {
        const es_sample *const sample = &report->ranks[rank].sample;
        total_s += load_of(sample);
        events += (double)sample->counters[ES_EVENTS_COMMITTED];
        if (load_of(sample) > load_of(&report->ranks[busiest].sample))
            busiest = rank;
    }
    const es_sample *const most = &report->ranks[busiest].sample;
    const double load_s = load_of(most);
    const double event_share = (double)most->counters[ES_EVENTS_COMMITTED] / fmax(events, 1);
    const double even_share = 1.0 / report->rank_count;
    if (outcome->status == ES_FAILED || load_s < least_load_s ||
        load_s < least_busy_share * outcome->totals.wall_s ||
        load_s < bad_excess * even_share * total_s)
        return NULL;
    /* Where ranks take turns on a core, their times include the turns of others. */
    if (outcome->oversubscribed && event_share < bad_excess * even_share)
        return NULL;
    return g_strdup_printf("the ranks are unbalanced: rank %u of %u did %.3g%% of the useful work "
                           "(%.2f s of %.2f s) and %.3g%% of the events, where an even share is "
                           "%.3g%%; %s",
                           busiest, report->rank_count, 100 * load_s / total_s, load_s, total_s,
                           100 * event_share, 100 * even_share, advise(report, may_remap));
}
