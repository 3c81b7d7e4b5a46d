#include "driver/contention.h"

#include <math.h>
#include <string.h>

#include "engine/run/caveats.h"

/* The kernel samples a node's processor time at its tick, which is at most this long. A rank that
 * lost less than one tick was unlucky, and says nothing of the machine. */
static const double tick_s = 0.01;
/* Others share a node if they use this many processors, and this share of what the run uses. */
static const double foreign_processors = 0.5, foreign_share = 0.1;
static const double least_processor_share = 0.8;

/* The processor time of other programs on the node of which `first` has the figures, or 0 if it is
 * too little to matter. */
static double foreign_s(const es_finished_run *report, const es_rank_figures *first)
{
    double own_s = 0;
    double doubt_s = 4 * tick_s;
    for (uint32_t rank = 0; rank < report->rank_count; rank++) {
        const es_rank_figures *const figures = &report->ranks[rank];
        if (strcmp(figures->host, first->host) == 0) {
            own_s += figures->cpu_s;
            doubt_s += figures->sample.thread_count * tick_s;
        }
    }
    const double others_s = first->node.busy_s - own_s;
    const double bearable_s =
        fmax(foreign_processors * first->sample.wall_s, foreign_share * own_s);
    return others_s > bearable_s + doubt_s ? others_s : 0;
}

static void judge_nodes(const es_finished_run *report, json_t *summary)
{
    const char *worst = NULL;
    double most = 0;
    for (uint32_t rank = 0; rank < report->rank_count; rank++) {
        const es_rank_figures *const figures = &report->ranks[rank];
        const double processors =
            isnan(figures->node.busy_s) ? 0 : foreign_s(report, figures) / figures->sample.wall_s;
        if (processors > most) {
            most = processors;
            worst = figures->host;
        }
    }
    if (worst)
        es_caveat_add(summary, ES_CAVEAT_SHARED_NODE,
                      "the node %s was shared: other programs kept %.1f processors busy", worst,
                      most);
}

/* A rank loses time in the kernel's queue, and its part of what a hypervisor takes of the node. */
static double lost_s(const es_rank_figures *figures)
{
    const double stolen = figures->node.stolen_s / figures->node.busy_s;
    const double running_s = figures->cpu_s / figures->sample.thread_count;
    return figures->queued_s + (isfinite(stolen) ? stolen * running_s : 0);
}

static void judge_ranks(const es_finished_run *report, json_t *summary)
{
    uint32_t worst = 0;
    double least = 1;
    for (uint32_t rank = 0; rank < report->rank_count; rank++) {
        const es_rank_figures *const figures = &report->ranks[rank];
        const double share = 1 - lost_s(figures) / figures->sample.wall_s;
        if (lost_s(figures) > 2 * tick_s && share < least) {
            least = share;
            worst = rank;
        }
    }
    if (least < least_processor_share)
        es_caveat_add(summary, ES_CAVEAT_PROCESSOR_SHARE,
                      "rank %u got a fraction of its processor: it waited for one %.0f%% of the "
                      "time",
                      worst, 100 * fmin(1 - least, 1));
}

void es_contention_judge(const es_finished_run *report, json_t *summary)
{
    es_caveats_of(summary);
    judge_nodes(report, summary);
    judge_ranks(report, summary);
}
