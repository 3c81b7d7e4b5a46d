/* A moving window: no rank runs an event later than GVT plus the width.
 *
 * A narrow window costs waiting and rounds, and a wide one costs rollbacks, so the adaptive width
 * moves towards where the two balance. They count on the busiest rank, which loses least to the two
 * together: a rank with time to spare delays no one. All ranks decide alike, from a round's tally.
 */
#include "protocols/timewarp/throttle/throttle.h"

enum {
    LEAST_LOSS = ES_THROTTLE_FIGURE,
    LEAST_ELAPSED,
    SUM_WASTED = ES_THROTTLE_FIGURE,
    SUM_HELD,
    ROUNDS_PER_CHOICE = 4,
    PERIODS_IN_MEAN = 4
};

static const double shortest_period_s = 100e-6;
/* Beside the busiest rank's waste, the mean counts a little, for its energy. */
static const double mean_weight = 0.1;
static const double step = 1.2, bold_step = 2;
/* A round can move the window only as far as this rank has come, so less is not worth one. */
static const double ample_share = 0.4;

/* Shares of a rank's time. */
typedef struct loss {
    double stalled, wasted;
} loss;

typedef struct window {
    es_pe *pe;
    double width;
    bool adapts;
    double gvt;  /* at the last round */
    loss recent; /* a moving mean: rollbacks come in bursts, so most periods show none */
    /* Since the width was last chosen. */
    uint32_t rounds;
    double since, wasted_before_s, synced_before_s, workers_waited_s, stalled_s;
    bool held; /* the window kept an event back */
    double seen_at;
} window;

static const double loss_steps = 1 << 20;
/* A rank that waits for another's rollback loses as much as that one. A wider window is no cure for
 * that, so the one that rolls back must count as the busier. */
static const double waste_in_order = 0.5;

/* One number that sorts by the sum of the two, so that a minimum brings both from the same rank. */
static double pack_loss(loss own)
{
    return floor((own.stalled + waste_in_order * own.wasted) * loss_steps) + MIN(own.wasted, 1) / 2;
}

static loss unpack_loss(double packed)
{
    const double wasted = 2 * (packed - floor(packed));
    return (loss){.stalled = MAX(floor(packed) / loss_steps - waste_in_order * wasted, 0),
                  .wasted = wasted};
}

static void limit(void *self, double next, es_warp_limit *limit)
{
    window *const state = self;
    const double edge = state->pe->gvt.time + state->width;
    limit->until = MIN(limit->until, edge);
    limit->ample = state->adapts && next < state->pe->gvt.time + state->width * ample_share;
    state->held |= next > edge && next < state->pe->end;
}

static void after_batch(void *self, bool moved)
{
    window *const state = self;
    const es_thread *const thread = &state->pe->thread;
    if (state->seen_at == 0)
        state->since = thread->now;
    else if (!moved)
        state->stalled_s += thread->now - state->seen_at;
    state->seen_at = thread->now;
}

static double wasted_s(const es_pe *pe)
{
    return pe->wasted_s / es_pe_runners(pe) + pe->thread.phase_s[ES_PHASE_ROLLBACK];
}

/* With processing threads, it is their waiting that costs, and not the controller's. */
static double workers_waiting_s(const es_pe *pe)
{
    double least = INFINITY;
    for (uint32_t i = 0; i < pe->extra_thread_count; i++)
        least = fmin(least, es_thread_read(pe->extra_threads[i]).waiting_s);
    return least;
}

static void contribute(void *self, es_tally *tally)
{
    const window *const state = self;
    const es_pe *const pe = state->pe;
    const double elapsed_s = MAX(pe->thread.now - state->since, 1e-9);
    const double synced_s = pe->thread.phase_s[ES_PHASE_SYNC] - state->synced_before_s;
    const double stalled_s = pe->extra_thread_count > 0
                                 ? workers_waiting_s(pe) - state->workers_waited_s
                                 : state->stalled_s + synced_s;
    tally->least[LEAST_ELAPSED] = elapsed_s;
    const loss own = {.stalled = stalled_s / elapsed_s,
                      .wasted = (wasted_s(pe) - state->wasted_before_s) / elapsed_s};
    tally->least[LEAST_LOSS] = pack_loss(own);
    tally->sum[SUM_WASTED] = own.wasted;
    tally->sum[SUM_HELD] = state->held;
}

static void new_gvt(void *self, const es_tally *tally)
{
    window *const state = self;
    const es_pe *const pe = state->pe;
    if (state->width == 0) /* with no lookahead, the first advance of GVT sets the scale */
        state->width = pe->gvt.time - state->gvt;
    state->gvt = pe->gvt.time;
    if (++state->rounds < ROUNDS_PER_CHOICE || tally->least[LEAST_ELAPSED] < shortest_period_s)
        return;

    const loss busiest = unpack_loss(tally->least[LEAST_LOSS]);
    const double cost = busiest.wasted + mean_weight * tally->sum[SUM_WASTED] / pe->ranks;
    state->recent.stalled += (busiest.stalled - state->recent.stalled) / PERIODS_IN_MEAN;
    state->recent.wasted += (cost - state->recent.wasted) / PERIODS_IN_MEAN;
    const double stalled = state->recent.stalled;
    const double wasted = state->recent.wasted;
    if (wasted > stalled)
        state->width = MAX(state->width / step, pe->model.lookahead);
    else if (tally->sum[SUM_HELD] > 0)
        state->width = MIN(state->width * (stalled > 8 * wasted ? bold_step : step), pe->end);
    state->rounds = 0;
    state->since = pe->thread.now;
    state->wasted_before_s = wasted_s(pe);
    state->synced_before_s = pe->thread.phase_s[ES_PHASE_SYNC];
    state->workers_waited_s = workers_waiting_s(pe);
    state->stalled_s = 0;
    state->held = false;
}

static void report(void *self, json_t *details)
{
    json_object_set_new(details, "window", json_real(((const window *)self)->width));
}

es_warp_policy es_moving_window_throttle(es_pe *pe, double width)
{
    window *const state = g_new(window, 1);
    *state = (window){.pe = pe,
                      .width = width > 0 ? width : pe->model.lookahead,
                      .adapts = width == 0,
                      .gvt = pe->leg_start};
    es_warp_policy policy = {.self = state, .limit = limit, .report = report, .close = g_free};
    if (width == 0) {
        policy.after_batch = after_batch;
        policy.contribute = contribute;
        policy.new_gvt = new_gvt;
    }
    return policy;
}
