/* GVT and fossil collection. A rank joins a round and goes on with its events: see
 * engine/net/round.h for why the result is a true bound. How often it joins, and how long it lets
 * messages gather, follow efficiency and the memory in use. So does the length of a batch. */
#include "protocols/timewarp/threads/pipeline.h"
#include "protocols/timewarp/timewarp.h"

enum {
    LEAST_ROOM = 0,
    SUM_PROCESSED = 0,
    SUM_ROLLED_BACK,
    SUM_FULL,
    MOST_PACE = 4,
    AMPLE_PACE = 2, /* at the least, while the end of the window is far off */
    MOST_HASTE = 3,
    VOTES_PER_HASTE = 8, /* rollbacks come in bursts */
    EVENTS_PER_PACE = 4096
};

/* Late messages cause rollbacks, so they may wait only while rollbacks are rare. */
static const double relaxed_waste = 0.001, hurried_waste = 0.01;
/* A throttle makes a rank wait for about as long as it wastes. */
static const double loss_per_waste = 2;
static const double longest_between_s = 1e-3; /* between rounds, and between full collections */
static const double first_backoff_s = 5e-6;

void es_gvt_init(es_warp *warp)
{
    warp->gvt = (es_gvt){.ran_before = warp->pe->counters[ES_EVENTS_PROCESSED]};
    const es_memory *const memory = &warp->pe->memory;
    es_cancelback_step(
        warp, MIN((double)memory->limit / 2, (double)memory->limit - (double)memory->used), false);
    es_state_saving_adapt(warp);
}

/* A blocked rank is waiting for GVT, unless rounds have stopped bringing news. */
static bool round_is_due(const es_warp *warp, bool moved, bool ample)
{
    const es_gvt *const gvt = &warp->gvt;
    const double since_s = warp->pe->thread.now - gvt->joined_at;
    const uint64_t interval = warp->settings.gvt_interval;
    if (moved && interval > 0 && gvt->relief == 0)
        return warp->pe->counters[ES_EVENTS_PROCESSED] - gvt->ran_before >= interval;
    if (since_s >= longest_between_s || gvt->relief > 0)
        return true;
    const uint32_t pace = ample && !gvt->tight ? MAX(gvt->pace, (uint32_t)AMPLE_PACE) : gvt->pace;
    if (moved)
        return gvt->batches >= 1U << (pace + warp->pe->haste);
    return gvt->stale < 3 || since_s >= ldexp(first_backoff_s, (int)MIN(gvt->stale, 10));
}

/* A flush costs a message for each destination, so with many of them a busy rank waits longer. */
static bool is_worth_flushing(const es_warp *warp)
{
    const uint32_t destinations = warp->pe->transport.gathering_count;
    return !warp->pe->transport.choices.batching ||
           warp->gvt.unflushed >= MAX(1U << warp->gvt.pace / 2, destinations / 2) ||
           warp->pe->thread.now - warp->gvt.flushed_at >= longest_between_s;
}

static void join(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    const es_memory *const memory = &pe->memory;
    es_tally tally = es_tally_empty();
    if (warp->pipeline)
        tally.earliest = es_pipeline_earliest(warp->pipeline);
    tally.least[LEAST_ROOM] = (double)memory->limit -
                              (double)(memory->used - (warp->history.held - warp->history.omitted));
    tally.sum[SUM_FULL] = memory->used > es_cancelback_threshold(memory);
    tally.sum[SUM_PROCESSED] = (double)pe->counters[ES_EVENTS_PROCESSED];
    tally.sum[SUM_ROLLED_BACK] = (double)pe->counters[ES_EVENTS_ROLLED_BACK];
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].contribute)
            warp->policies[i].contribute(warp->policies[i].self, &tally);
    es_pe_join(pe, &tally);
    warp->gvt.batches = 0;
    warp->gvt.ran_before = pe->counters[ES_EVENTS_PROCESSED];
    warp->gvt.joined_at = pe->thread.now;
}

/* Shorter batches take in and send out messages sooner, and so spare rollbacks. They cost time in
 * the network. Each rank weighs its own times, so one that holds the others up stays thrifty. */
static void choose_haste(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    es_gvt *const gvt = &warp->gvt;
    const double wasted_s = pe->wasted_s + pe->thread.phase_s[ES_PHASE_ROLLBACK];
    const double network_s = pe->thread.phase_s[ES_PHASE_NETWORK];
    const double loss_s = loss_per_waste * (wasted_s - gvt->wasted_s);
    const double price_s = network_s - gvt->network_s;
    const int32_t vote = (loss_s > price_s && pe->batch > 1) - (2 * loss_s < price_s);
    gvt->votes = CLAMP(gvt->votes + vote, 0, (MOST_HASTE + 1) * VOTES_PER_HASTE - 1);
    pe->haste = (uint32_t)gvt->votes / VOTES_PER_HASTE;
    gvt->wasted_s = wasted_s;
    gvt->network_s = network_s;
}

static void choose_pace(es_warp *warp, const es_tally *tally)
{
    es_gvt *const gvt = &warp->gvt;
    const double processed = tally->sum[SUM_PROCESSED] - gvt->processed;
    gvt->tight = es_warp_load(warp) > gvt->allowance / 4 &&
                 tally->least[LEAST_ROOM] < (double)warp->pe->memory.limit / 2;
    if (gvt->tight)
        gvt->pace = 0;
    if (gvt->tight || processed < EVENTS_PER_PACE)
        return;
    const double waste = (tally->sum[SUM_ROLLED_BACK] - gvt->rolled_back) / processed;
    if (waste < relaxed_waste && gvt->pace < MOST_PACE)
        gvt->pace++;
    else if (waste > hurried_waste && gvt->pace > 0)
        gvt->pace--;
    choose_haste(warp);
    gvt->processed = tally->sum[SUM_PROCESSED];
    gvt->rolled_back = tally->sum[SUM_ROLLED_BACK];
}

static void collect_fossils(es_warp *warp, const es_tally *tally)
{
    es_pe *const pe = warp->pe;
    es_stamp bound = pe->gvt;
    es_stamp_lower(&bound, &tally->fault);
    es_thread_enter(&pe->thread, ES_PHASE_FOSSIL);
    const bool squeezed = es_warp_load(warp) > warp->gvt.allowance / 2;
    const bool thorough =
        squeezed || pe->over || pe->thread.now - warp->gvt.walked_at >= longest_between_s;
    if (squeezed)
        es_history_close_generation(&warp->history);
    if (thorough)
        warp->gvt.walked_at = pe->thread.now;
    pe->counters[ES_FOSSIL_COLLECTIONS] += es_history_collect(&warp->history, &bound, thorough);
    es_thread_enter(&pe->thread, ES_PHASE_SYNC);
}

static void take_result(es_warp *warp, const es_tally *tally)
{
    collect_fossils(warp, tally);
    if (warp->pe->over)
        return;
    if (es_timers_need_sweep(&warp->pe->timers)) {
        if (warp->pipeline)
            es_pipeline_drain(warp->pipeline);
        es_pe_sweep_timers(warp->pe);
    }
    es_cancelback_step(warp, tally->least[LEAST_ROOM], tally->sum[SUM_FULL] > 0);
    choose_pace(warp, tally);
    es_state_saving_adapt(warp);
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].new_gvt)
            warp->policies[i].new_gvt(warp->policies[i].self, tally);
}

bool es_gvt_step(es_warp *warp, bool moved, bool ample)
{
    es_pe *const pe = warp->pe;
    es_gvt *const gvt = &warp->gvt;
    gvt->batches += moved;
    gvt->unflushed += moved;
    if (!moved || is_worth_flushing(warp)) {
        gvt->unflushed = 0;
        gvt->flushed_at = pe->thread.now;
        es_pe_flush(pe);
        if (!pe->round.joined && round_is_due(warp, moved, ample))
            join(warp);
    }

    const es_stamp before = pe->gvt;
    const es_tally *const tally = es_pe_round_result(pe);
    if (!tally)
        return false;
    gvt->stale = es_stamp_before(&before, &pe->gvt) ? 0 : gvt->stale + 1;
    take_result(warp, tally);
    return gvt->stale < 3;
}
