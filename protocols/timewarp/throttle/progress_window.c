/* The throttle of Tay and Teo, "Performance Optimization of Throttled Time-Warp Simulation".
 *
 * The global progress window runs from GVT to the greatest LVT, and has a hysteresis band in its
 * middle. In each cycle a rank below the band runs up to kmax events, one in it runs one, and one
 * above it runs none. The paper's LP is our rank. */
#include "protocols/timewarp/throttle/throttle.h"

enum {
    LEAST_MINUS_LVT = ES_THROTTLE_FIGURE,
    SUM_RUNNERS = ES_THROTTLE_FIGURE, /* ranks that were in or below the band when it was set */
    SUM_PASSED,                       /* those of them that are now above it */
    SUM_MOVABLE
};

typedef struct gpw {
    es_pe *pe;
    double spread, kmax;
    uint32_t diameter;
    double low, high; /* the band: hl and hu */
    bool runner;
    uint64_t windows;
} gpw;

double es_progress_window_path_events(uint32_t diameter)
{
    const double per_transmission = 4; /* the paper's c */
    const double per_visit = 2;        /* and its u */
    return diameter * per_transmission + (diameter - 1) * per_visit;
}

double es_progress_window_spread(const es_warp_settings *settings, uint32_t ranks,
                                 uint32_t diameter)
{
    return settings->spread > 0 ? settings->spread
                                : MIN(ranks / es_progress_window_path_events(diameter), 1);
}

/* A rank's clock is at the event that it will run next, so a rank cannot leap over the band. One
 * that has no event to run is no further on than its last. */
static double lvt_of(const gpw *state, double next)
{
    const es_pe *const pe = state->pe;
    return next < pe->end ? next : fmax(pe->lvt, pe->gvt.time);
}

static void limit(void *self, double next, es_warp_limit *limit)
{
    const gpw *const state = self;
    const double lvt = lvt_of(state, next);
    uint32_t events = lvt <= state->high;
    if (lvt < state->low) {
        const double reach = (state->pe->queue.latest - lvt) / (state->high - lvt);
        events = (uint32_t)MAX(state->kmax * MIN(reach, 1), 1);
    }
    limit->events = MIN(limit->events, events);
    limit->until = MIN(limit->until, state->high);
}

static void contribute(void *self, es_tally *tally)
{
    const gpw *const state = self;
    const double next = es_pe_next(state->pe).time;
    const double lvt = lvt_of(state, next);
    tally->least[LEAST_MINUS_LVT] = -lvt;
    tally->sum[SUM_RUNNERS] = state->runner;
    tally->sum[SUM_PASSED] = state->runner && lvt > state->high;
    tally->sum[SUM_MOVABLE] = next <= state->high && next < state->pe->end;
}

static void new_gvt(void *self, const es_tally *tally)
{
    gpw *const state = self;
    es_pe *const pe = state->pe;
    if (2 * tally->sum[SUM_PASSED] <= tally->sum[SUM_RUNNERS] && tally->sum[SUM_MOVABLE] > 0)
        return;
    const double gvt = pe->gvt.time;
    const double width = MAX(-tally->least[LEAST_MINUS_LVT] - gvt, 0);
    state->low = gvt + width * (1 - state->spread) / 2;
    /* The window narrows as the ranks draw level. Events within the lookahead carry no risk. */
    state->high = gvt + MAX(width * (1 + state->spread) / 2, pe->model.lookahead);
    state->runner = lvt_of(state, es_pe_next(pe).time) <= state->high;
    state->windows++;
}

static void report(void *self, json_t *details)
{
    const gpw *const state = self;
    json_object_set_new(details, "spread", json_real(state->spread));
    json_object_set_new(details, "diameter", json_integer(state->diameter));
    json_object_set_new(details, "windows", json_integer((json_int_t)state->windows));
}

es_warp_policy es_progress_window_throttle(es_pe *pe, const es_warp_settings *settings)
{
    es_pe_measure_diameter(pe);
    const uint32_t diameter = pe->model.diameter;
    gpw *const state = g_new(gpw, 1);
    *state = (gpw){.pe = pe,
                   .spread = es_progress_window_spread(settings, pe->ranks, diameter),
                   .kmax = (double)settings->kmax,
                   .diameter = diameter};
    return (es_warp_policy){.self = state,
                            .limit = limit,
                            .contribute = contribute,
                            .new_gvt = new_gvt,
                            .report = report,
                            .close = g_free};
}
