/* The algorithm numbers are those of Wang and others, "Optimizing Parallel Simulation of Multicore
 * Systems Using Domain-Specific Knowledge". */
#include "protocols/cmb/nulls.h"

const char *const es_null_names[ES_NULL_CHOICES + 1] = {
    [ES_NULLS_AUTO] = "auto",   [ES_NULLS_BASELINE] = "baseline",
    [ES_NULLS_SAFE] = "safe",   [ES_NULLS_BLOCKED] = "blocked",
    [ES_NULLS_EDGE] = "edge",   [ES_NULLS_FORECAST] = "forecast",
    [ES_NULLS_PACED] = "paced",
};

bool es_nulls_choose(es_null_choice *policy, const es_model_facts *model, GError **error)
{
    const bool forecasts = model->forecasts && model->links;
    const es_null_choice best = forecasts           ? ES_NULLS_FORECAST
                                : model->period > 0 ? ES_NULLS_EDGE
                                                    : ES_NULLS_PACED;
    const char *lack = NULL;
    if (*policy == ES_NULLS_AUTO)
        *policy = best;
    else if (*policy == ES_NULLS_FORECAST && !forecasts)
        lack = "links and a forecast handler";
    else if ((*policy == ES_NULLS_SAFE || *policy == ES_NULLS_EDGE) && model->period == 0)
        lack = "a clock";
    else if (*policy == ES_NULLS_SAFE && model->lookahead <= model->period / 2)
        lack = "a lookahead above half a tick";
    return !lack ||
           es_error(error, ES_ERROR_USAGE,
                    "cmb.nulls: %s needs %s, which model %s lacks; use baseline, blocked or %s",
                    es_null_names[*policy], lack, model->name, es_null_names[best]);
}

/* Events before this time are safe to run, and perhaps some at it. */
static double safe_time(es_cmb_rank *cmb)
{
    const double clock = es_channels_least_clock(&cmb->channels);
    return MAX(clock, cmb->known_safe.time);
}

static uint32_t run_before(es_cmb_rank *cmb, const es_stamp *bound)
{
    return es_pe_advance(cmb->pe, es_stamp_least(bound, &cmb->gate));
}

/* Those before the time `pause`. */
static uint32_t run_safe_events(es_cmb_rank *cmb, double pause)
{
    const es_stamp clock = es_stamp_at(es_channels_least_clock(&cmb->channels));
    const es_stamp *const safe =
        es_stamp_before(&clock, &cmb->known_safe) ? &cmb->known_safe : &clock;
    return run_before(cmb, es_stamp_least(safe, &(es_stamp){.time = pause}));
}

/* This rank will run nothing earlier than this. */
static double earliest_run(es_cmb_rank *cmb)
{
    const double next = es_pe_next(cmb->pe).time;
    const double safe = safe_time(cmb);
    return MIN(next, safe);
}

/* Promises, on every channel, that nothing will be sent before `time`. */
static void announce(es_cmb_rank *cmb, double time)
{
    if (time <= cmb->announced)
        return;
    cmb->announced = time;
    for (uint32_t i = 0; i < cmb->channels.count; i++) {
        es_peer *const peer = &cmb->channels.peers[i];
        const double promise = time + peer->lookahead_out;
        if (es_channels_is_news(&cmb->channels, peer, promise))
            es_channels_send_null(&cmb->channels, peer, promise, promise);
    }
    es_pe_flush(cmb->pe);
}

/* Runs the events up to the next clock edge if that is safe, and passes it once none is left. */
static bool run_edge(es_cmb_rank *cmb)
{
    es_pe *const pe = cmb->pe;
    const double edge = es_cmb_next_edge(cmb);
    const double clock = es_channels_least_clock(&cmb->channels);
    if (edge >= clock && clock < pe->end)
        return false;
    const bool ran = run_before(cmb, &(es_stamp){.time = nextafter(edge, INFINITY)}) > 0;
    const bool passed = edge < pe->end && es_pe_next(pe).time > edge;
    cmb->edge += passed;
    return ran || passed;
}

/* Algorithm 1: a null whenever the promise can grow, after each event or clock edge. */
static bool step_baseline(es_cmb_rank *cmb)
{
    if (cmb->by_edges) {
        const double edge = es_cmb_next_edge(cmb);
        const bool moved = run_edge(cmb);
        const double clock = es_channels_least_clock(&cmb->channels);
        announce(cmb, MIN(edge, clock));
        return moved;
    }
    cmb->pe->batch = 1;
    const bool ran = run_safe_events(cmb, INFINITY) > 0;
    announce(cmb, earliest_run(cmb));
    return ran;
}

/* Algorithm 2: one null after each clock edge. */
static bool step_safe(es_cmb_rank *cmb)
{
    const double edge = es_cmb_next_edge(cmb);
    const bool moved = run_edge(cmb);
    if (es_cmb_next_edge(cmb) == edge)
        return moved;
    for (uint32_t i = 0; i < cmb->channels.count; i++) {
        es_peer *const peer = &cmb->channels.peers[i];
        const double promise = edge + peer->lookahead_out;
        if (!isinf(promise))
            es_channels_send_null(&cmb->channels, peer, promise, promise);
    }
    es_pe_flush(cmb->pe);
    return true;
}

/* Algorithm 3: a null only when no event is safe. */
static bool step_blocked(es_cmb_rank *cmb)
{
    if (run_safe_events(cmb, INFINITY) > 0)
        return true;
    announce(cmb, earliest_run(cmb));
    return false;
}

/* Algorithm 4: the same, but reckoned from the next rising edge, before which nothing is sent. */
static bool step_edge(es_cmb_rank *cmb)
{
    if (run_safe_events(cmb, INFINITY) > 0)
        return true;
    const double period = cmb->pe->model.period;
    announce(cmb, ceil(earliest_run(cmb) / period) * period);
    return false;
}

/* Algorithm 7: the same, but reckoned from the model's forecasts. */
static bool step_forecast(es_cmb_rank *cmb)
{
    es_pe *const pe = cmb->pe;
    if (run_safe_events(cmb, INFINITY) > 0)
        return true;
    const double earliest = earliest_run(cmb);
    if (earliest <= cmb->announced || es_pe_stopping(pe))
        return false;
    /* A failed LP's state is no basis for a forecast. */
    if (pe->fault_message || !es_forecaster_is_worth_asking(cmb->forecaster)) {
        announce(cmb, earliest);
        return false;
    }
    es_thread_enter(&pe->thread, ES_PHASE_SYNC);
    for (uint32_t i = 0; i < cmb->channels.count; i++)
        es_channels_raise_clock(&cmb->channels, &cmb->channels.peers[i], cmb->known_safe.time);
    es_forecaster_send_nulls(cmb->forecaster);
    es_pe_flush(pe);
    /* The nulls already allow for the clocks that the forecast raised, short of running events. */
    const double safe = safe_time(cmb);
    cmb->announced = es_pe_next(pe).time >= safe ? safe : earliest;
    return true;
}

/* With nulls only when blocked, neighbours soon fall to taking turns. A null after each stride of
 * progress keeps both at work. Every channel needs its own, so the stride grows with their number.
 * Up to one lookahead it cannot deadlock: the rank that has announced least can always go so far.
 */
static bool step_paced(es_cmb_rank *cmb)
{
    const double lookahead = cmb->pe->model.lookahead;
    const double stride = lookahead * CLAMP(cmb->channels.width / 16.0, 0.25, 1);
    const double pause = cmb->announced + lookahead;
    const bool pauses = pause > cmb->announced && cmb->channels.count > 0;
    const bool ran = run_safe_events(cmb, pauses ? pause : INFINITY) > 0;
    const double earliest = earliest_run(cmb);
    /* Strides end on a common grid, or the ranks would pass each one's end in single file. */
    const bool due = floor(earliest / stride) > floor(cmb->announced / stride) ||
                     earliest >= cmb->announced + stride;
    if (!due || earliest <= cmb->announced)
        return ran;
    announce(cmb, earliest);
    return true;
}

bool es_nulls_step(es_cmb_rank *cmb)
{
    static bool (*const steps[ES_NULL_CHOICES])(es_cmb_rank *) = {
        [ES_NULLS_BASELINE] = step_baseline, [ES_NULLS_SAFE] = step_safe,
        [ES_NULLS_BLOCKED] = step_blocked,   [ES_NULLS_EDGE] = step_edge,
        [ES_NULLS_FORECAST] = step_forecast, [ES_NULLS_PACED] = step_paced,
    };
    return steps[cmb->policy](cmb);
}
