#include "power/policy/useful.h"

#include <math.h>

es_work_totals es_work_totals_of(const es_sample *sample)
{
    const uint64_t *const counters = sample->counters;
    es_work_totals usage = {
        .wall_s = sample->wall_s,
        .executed = (double)counters[ES_EVENTS_PROCESSED],
        .undone = (double)counters[ES_EVENTS_ROLLED_BACK],
        .executed_s = sample->thread_count == 1 ? sample->phase_s[ES_PHASE_EVENTS] : 0,
        .undone_s = sample->wasted_s,
        .rollbacks = (double)(counters[ES_ROLLBACKS_PRIMARY] + counters[ES_ROLLBACKS_SECONDARY]),
    };
    for (uint32_t core = 0; core < sample->thread_count; core++) {
        usage.waiting_s += sample->threads[core].waiting_s / sample->thread_count;
        if (core > 0) /* a processing thread does nothing but run events and wait */
            usage.executed_s += sample->wall_s - sample->threads[core].waiting_s;
    }
    return usage;
}

/* Work from before the interval may be undone within it. Without the floor at 0, one such rank
 * would drag the mean below every other. */
static double share_kept(double lost, double all)
{
    return all > 0 ? fmin(fmax(1 - lost / all, 0), 1) : 0;
}

double es_useful_work(es_metric metric, const es_work_totals *from, const es_work_totals *to)
{
    const double span_s = to->wall_s - from->wall_s;
    switch (metric) {
    case ES_METRIC_EFFICIENCY:
        return share_kept(to->undone - from->undone, to->executed - from->executed);
    case ES_METRIC_UTILIZATION:
        return share_kept(to->undone_s - from->undone_s, to->executed_s - from->executed_s);
    case ES_METRIC_ROLLBACKS:
        return span_s > 0 ? (from->rollbacks - to->rollbacks) / span_s : 0;
    case ES_METRIC_UNBLOCKED:
        break;
    }
    return share_kept(to->waiting_s - from->waiting_s, span_s);
}

double es_useful_margin(es_metric metric, double mean)
{
    return metric == ES_METRIC_ROLLBACKS ? 0.1 * fabs(mean) : 0.1;
}
