/* Chandy, Misra and Bryant's null messages. A rank runs the events that are earlier than the clocks
 * of all its channels, and sends nulls so that its neighbours' clocks advance.
 *
 * Nulls alone cannot tell that the events have run out, or carry a wish to stop. So a round runs
 * now and then in the background. A rank that needs one sooner calls the others to it. */
#include "protocols/cmb/nulls.h"
#include "protocols/protocols.h"

typedef struct settings {
    uint32_t nulls;
} settings;

static const es_option options[] = {
    {.key = "nulls",
     .type = ES_CHOICE,
     .offset = offsetof(settings, nulls),
     .preset = "auto",
     .choices = es_null_names,
     .help =
         "when to send nulls; auto is forecast, edge or paced: the first that the model allows"},
    {0},
};

static const es_section section = {.name = "cmb",
                                   .help = "the null-message protocol",
                                   .options = options,
                                   .size = sizeof(settings)};

enum {
    CREEPING_NULLS = 32 /* on each channel */
};

static const double busy_round_s = 10e-3, idle_round_s = 1e-3;

typedef struct background {
    double joined_at;
    uint64_t processed;                  /* at that moment */
    uint64_t seen_processed, seen_nulls; /* at that moment, or after the latest event since */
} background;

/* With links, a rank that nothing holds back could bury another in events. So it sends only so much
 * between rounds, and a round that finds a rank's memory half full holds all to one window. */
static bool sent_its_share(const es_cmb_rank *cmb)
{
    const es_pe *const pe = cmb->pe;
    return pe->model.links &&
           pe->transport.epoch_bytes > pe->memory.limit / 16 / (cmb->channels.most_senders + 1);
}

static void watch_events(const es_pe *pe, background *last)
{
    if (pe->counters[ES_EVENTS_PROCESSED] > last->seen_processed) {
        last->seen_processed = pe->counters[ES_EVENTS_PROCESSED];
        last->seen_nulls = pe->counters[ES_NULL_MESSAGES];
    }
}

/* Only a round can move the stop horizon, so one starts when half of the way there is done. */
static bool nears_stop_horizon(es_cmb_rank *cmb)
{
    es_pe *const pe = cmb->pe;
    if (isinf(pe->model.stop_notice) || pe->ranks == 1)
        return false;
    const double next = es_pe_next(pe).time;
    const double safe = fmax(es_channels_least_clock(&cmb->channels), cmb->known_safe.time);
    return !isinf(next) && MIN(next, safe) - pe->gvt.time >= pe->model.stop_notice / 2;
}

/* Many nulls and no event: the clocks are creeping over empty time. Or rounding has swallowed the
 * lookahead, and they cannot move at all. */
static bool is_creeping(const es_cmb_rank *cmb, const background *last)
{
    const uint64_t nulls = cmb->pe->counters[ES_NULL_MESSAGES] - last->seen_nulls;
    const double reached = cmb->known_safe.time;
    return nulls > (uint64_t)cmb->patience * cmb->channels.width ||
           (!isinf(cmb->announced) &&
            cmb->announced + cmb->pe->model.lookahead == cmb->announced) ||
           reached + cmb->pe->model.lookahead == reached;
}

static bool needs_round(es_cmb_rank *cmb, const background *last)
{
    es_pe *const pe = cmb->pe;
    return is_creeping(cmb, last) || nears_stop_horizon(cmb) || es_pe_stopping(pe) || pe->wishes ||
           sent_its_share(cmb) || !isinf(cmb->gate.time) ||
           es_channels_round_is_called(&cmb->channels);
}

static bool round_is_due(es_cmb_rank *cmb, const background *last)
{
    es_pe *const pe = cmb->pe;
    const bool ran = pe->counters[ES_EVENTS_PROCESSED] > last->processed;
    return pe->thread.now - last->joined_at >= (ran ? busy_round_s : idle_round_s) ||
           (cmb->announced + pe->model.lookahead >= pe->end && es_pe_next(pe).time >= pe->end);
}

static void join_round(es_cmb_rank *cmb, background *last)
{
    es_pe *const pe = cmb->pe;
    es_tally tally = es_tally_empty();
    tally.sum[0] = pe->model.links && pe->memory.used > pe->memory.limit / 2;
    if (cmb->by_edges && pe->queue.count > 0 && !pe->fault_message) {
        tally.earliest = es_stamp_at(es_cmb_next_edge(cmb));
        es_stamp_raise(&tally.earliest, &pe->gvt); /* the edges start before the first event */
    }
    es_pe_join(pe, &tally);
    *last = (background){.joined_at = pe->thread.now,
                         .processed = pe->counters[ES_EVENTS_PROCESSED],
                         .seen_processed = pe->counters[ES_EVENTS_PROCESSED],
                         .seen_nulls = pe->counters[ES_NULL_MESSAGES]};
}

/* A round's bound also lets the clocks leap over long empty stretches, which nulls only creep. */
static bool follow_rounds(es_cmb_rank *cmb, background *last)
{
    es_pe *const pe = cmb->pe;
    watch_events(pe, last);
    const bool needed = !pe->round.joined && needs_round(cmb, last);
    if (needed)
        es_channels_call_round(&cmb->channels);
    if (needed || (!pe->round.joined && round_is_due(cmb, last)))
        join_round(cmb, last);
    const es_tally *const tally = es_pe_round_result(pe);
    if (!tally)
        return false;
    /* After one long leap, the next is likely to be long too. */
    const bool leapt = pe->gvt.time - cmb->announced > CREEPING_NULLS * pe->model.lookahead;
    cmb->patience = leapt ? 1 : MIN(2 * cmb->patience, (uint32_t)CREEPING_NULLS);
    cmb->known_safe = es_safe_bound(&pe->gvt, pe->model.lookahead);
    cmb->gate = es_stamp_never();
    if (tally->sum[0] > 0)
        cmb->gate = es_safe_bound(&pe->gvt, MAX(pe->model.lookahead, pe->model.period));
    return true;
}

static void run(es_pe *pe, void *state)
{
    es_cmb_rank *const cmb = state;
    background last = {.joined_at = pe->thread.now};
    cmb->known_safe = es_safe_bound(&pe->gvt, pe->model.lookahead);
    while (!pe->over) {
        bool moved = es_pe_poll(pe);
        es_channels_pass_on(&cmb->channels);
        if (!sent_its_share(cmb))
            moved |= es_nulls_step(cmb);
        moved |= follow_rounds(cmb, &last);
        if (!moved)
            es_pe_idle(pe);
    }
}

static void *open_cmb(es_pe *pe, const es_config *config, GError **error)
{
    es_null_choice policy = ((const settings *)es_config_values(config, section.name))->nulls;
    if (!es_nulls_choose(&policy, &pe->model, error))
        return NULL;
    es_cmb_rank *const cmb = g_new(es_cmb_rank, 1);
    *cmb = (es_cmb_rank){.pe = pe,
                         .policy = policy,
                         .patience = CREEPING_NULLS,
                         .gate = es_stamp_never(),
                         .by_edges = pe->model.period > 0 &&
                                     (policy == ES_NULLS_BASELINE || policy == ES_NULLS_SAFE)};
    if (cmb->by_edges)
        cmb->edge = (uint64_t)ceil(2 * pe->leg_start / pe->model.period);
    es_channels_init(&cmb->channels, pe, policy == ES_NULLS_FORECAST);
    if (policy == ES_NULLS_FORECAST)
        cmb->forecaster = es_forecaster_new(&cmb->channels);
    return cmb;
}

static void report(G_GNUC_UNUSED es_pe *pe, void *state, const es_totals *totals, json_t *details)
{
    const es_cmb_rank *const cmb = state;
    json_object_set_new(details, "nulls", json_string(es_null_names[cmb->policy]));
    es_channels_report(&cmb->channels, totals, details);
}

static void close_cmb(void *state)
{
    es_cmb_rank *const cmb = state;
    es_forecaster_free(cmb->forecaster);
    es_channels_clear(&cmb->channels);
    g_free(cmb);
}

const es_protocol es_cmb = {
    .name = "cmb",
    .help = "conservative: channel clocks and null messages",
    .sections = {&section},
    .needs_lookahead = true,
    .open = open_cmb,
    .run = run,
    .report = report,
    .details = (const char *const[]){"calls_heard", "links", "nulls_per_link",
                                     "nulls_per_link_tick", "nulls_by_link.*.from",
                                     "nulls_by_link.*.to", "nulls_by_link.*.nulls", NULL},
    .close = close_cmb,
};
