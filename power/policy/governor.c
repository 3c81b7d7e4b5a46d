/* Performance, LowPower and Hybrid follow Figures 1 to 3 of Child and Wilsey, "Using DVFS to
 * Optimize Time Warp Simulations". Ranks are paired from the two ends of the sorted list inwards.
 */
#include "power/policy/governor.h"

#include <glib.h>
#include <stdlib.h>

static void decide_performance(const es_candidates *candidates)
{
    for (uint32_t pair = 0; pair < MIN(candidates->low_count, candidates->high_count); pair++) {
        candidates->low[pair]->state--;
        candidates->high[pair]->state++;
    }
}

static void decide_lowpower(const es_candidates *candidates)
{
    for (uint32_t pair = 0; pair < candidates->low_count; pair++)
        candidates->low[pair]->state--;
}

static void decide_hybrid(const es_candidates *candidates)
{
    for (uint32_t pair = 0; pair < candidates->low_count; pair++) {
        candidates->low[pair]->state--;
        if (pair < candidates->high_count)
            candidates->high[pair]->state++;
    }
}

static const es_governor none = {.name = "none", .help = "leaves frequencies alone"};

static const es_governor fixed = {
    .name = "fixed",
    .help = "keeps each rank at power.frequency",
    .sets_frequency = true,
};

static const es_governor performance = {
    .name = "performance",
    .help = "slows a less useful rank only when it can speed up a more useful one",
    .sets_frequency = true,
    .needs_headroom = true,
    .decide = decide_performance,
};

static const es_governor lowpower = {
    .name = "lowpower",
    .help = "slows the less useful ranks",
    .sets_frequency = true,
    .decide = decide_lowpower,
};

static const es_governor hybrid = {
    .name = "hybrid",
    .help = "slows the less useful ranks, and for each speeds up a more useful one if it can",
    .sets_frequency = true,
    .decide = decide_hybrid,
};

const es_governor *const es_governors[] = {&none, &fixed, &performance, &lowpower, &hybrid, NULL};
const char *const es_governor_names[] = {"none",     "fixed",  "performance",
                                         "lowpower", "hybrid", NULL};

static int by_useful_work(const void *left, const void *right)
{
    const es_governed *const a = *(es_governed *const *)left;
    const es_governed *const b = *(es_governed *const *)right;
    if (a->useful != b->useful)
        return a->useful < b->useful ? -1 : 1;
    return (a > b) - (a < b);
}

void es_govern(const es_governor *governor, es_metric metric, double mean, es_governed *ranks,
               uint32_t count)
{
    if (!governor->decide)
        return;
    g_autofree es_governed **sorted = g_new(es_governed *, count);
    for (uint32_t rank = 0; rank < count; rank++)
        sorted[rank] = &ranks[rank];
    qsort(sorted, count, sizeof(es_governed *), by_useful_work);
    const double margin = es_useful_margin(metric, mean);

    g_autofree es_governed **low = g_new(es_governed *, count);
    g_autofree es_governed **high = g_new(es_governed *, count);
    es_candidates candidates = {.low = low, .high = high};
    for (uint32_t place = 0; place < count; place++) {
        es_governed *const worse = sorted[place];
        es_governed *const better = sorted[count - 1 - place];
        if (worse->useful < mean - margin && worse->state > 0)
            low[candidates.low_count++] = worse;
        if (better->useful > mean + margin && better->state < better->top)
            high[candidates.high_count++] = better;
    }
    governor->decide(&candidates);
}
