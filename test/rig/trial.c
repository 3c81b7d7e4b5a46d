/* Small models, each of one awkward situation. LP 0 starts with an event at time 1. */
#include <glib.h>
#include <math.h>
#include <signal.h>
#include <string.h>

#include "test/rig/rig.h"

typedef struct params {
    const char *name;
    uint64_t lps, count;
    double lookahead;
    void (*event)(es_lp *lp, uint64_t seen, const es_event *event);
} params;

typedef struct state {
    uint64_t seen, first_sender, inits;
} state;

static const es_option options[] = {
    {.key = "case",
     .type = ES_TEXT,
     .offset = offsetof(params, name),
     .preset = "empty",
     .help = "which"},
    {.key = "lps",
     .type = ES_INTEGER,
     .offset = offsetof(params, lps),
     .preset = "4",
     .help = "LPs"},
    {.key = "count",
     .type = ES_INTEGER,
     .offset = offsetof(params, count),
     .preset = "1000",
     .help = "how many"},
    {.key = "lookahead",
     .type = ES_REAL,
     .offset = offsetof(params, lookahead),
     .preset = "1",
     .help = "lookahead"},
    {0},
};

static const params *params_of(const es_lp *lp)
{
    return es_params(lp);
}

static bool is_case(const params *p, const char *name)
{
    return g_str_equal(p->name, name);
}

static uint64_t next_lp(const es_lp *lp)
{
    return (es_id(lp) + 1) % es_lp_count(lp);
}

static uint64_t number_in(const es_event *event)
{
    return event->size ? *(const uint64_t *)event->payload : 0;
}

/* Passes a count on to `target`, until it reaches trial.count. */
static void pass(es_lp *lp, const es_event *event, uint64_t target, double delay)
{
    const uint64_t number = number_in(event) + 1;
    if (number < params_of(lp)->count)
        es_send_keyed(lp, target, delay, UINT64_MAX - number, &number, sizeof number);
}

static void hop(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    pass(lp, event, next_lp(lp), 1.25);
}

static void sparse(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    pass(lp, event, next_lp(lp), 1e9);
}

/* The keys fall along the chain, so only depth can keep it in order. */
static void chain(es_lp *lp, uint64_t seen, const es_event *event)
{
    const bool roams = params_of(lp)->lookahead < 1;
    if (number_in(event) / (roams ? es_lp_count(lp) : 1) != seen || event->time != 1)
        es_fail(lp, "out of order");
    pass(lp, event, roams ? next_lp(lp) : es_id(lp), params_of(lp)->lookahead > 0 ? 1e-30 : 0);
}

static void rounding(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    const double lookahead = params_of(lp)->lookahead;
    const double rounded = (event->time + lookahead) - event->time;
    pass(lp, event, next_lp(lp), number_in(event) % 2 ? lookahead : rounded);
}

static void tiny_self(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    const bool stays = number_in(event) % 10 != 9;
    pass(lp, event, stays ? es_id(lp) : next_lp(lp), stays ? 1e-9 : params_of(lp)->lookahead);
}

static void explode(es_lp *lp, G_GNUC_UNUSED uint64_t seen, G_GNUC_UNUSED const es_event *event)
{
    for (int i = 0; i < 2; i++)
        es_send(lp, es_random_below(lp, es_lp_count(lp)), 1 + es_random_uniform(lp), NULL, 0);
}

static void burst(es_lp *lp, G_GNUC_UNUSED uint64_t seen, G_GNUC_UNUSED const es_event *event)
{
    static const uint8_t big[ES_MAX_PAYLOAD];
    for (uint64_t i = 0; es_id(lp) == 0 && i < params_of(lp)->count; i++)
        es_send(lp, es_lp_count(lp) - 1, 1, big, i % 50000 == 1 ? sizeof big : i % 40);
}

/* Nothing holds LP 0 back, and the last LP is slow to take what it sends. */
static void race(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    static const uint8_t cargo[200];
    if (es_id(lp) == 0) {
        pass(lp, event, 0, 0.01);
        es_send(lp, es_lp_count(lp) - 1, 1, cargo, sizeof cargo);
    }
    for (int i = 0; es_id(lp) != 0 && i < 200; i++)
        es_random_bits(lp);
}

/* The last LP ticks, and a slow LP 0 feeds it before each tick. A tick that comes unfed, as only a
 * speculative one can, sends a big event to the end of the test's run, where its anti-message will
 * lie too.
 */
static void fill(es_lp *lp, uint64_t seen, const es_event *event)
{
    static const uint8_t rubbish[30000];
    if (es_id(lp) == 0) {
        g_usleep(1000);
        es_send(lp, es_lp_count(lp) - 1, 1.5, NULL, 0);
    } else if (event->sender == 0) {
        return;
    } else if (event->time > 2 && (double)seen < 2 * event->time - 3) {
        es_send(lp, es_id(lp), fmax(149.5 - event->time, 0.25), rubbish, sizeof rubbish);
    }
    es_send(lp, es_id(lp), 1, NULL, 0);
}

/* The last LP stalls in its one event, while LP 0 has a null to send it after each of its own. */
static void stall(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    if (es_id(lp) == 0)
        pass(lp, event, 0, 1);
    else
        g_usleep(500000);
}

/* LP 0 is slow to feed the others. An LP that speculates unfed takes a big block. */
static void scratch(es_lp *lp, uint64_t seen, const es_event *event)
{
    if (es_id(lp) == 0) {
        g_usleep(200000);
        for (uint64_t id = 1; id < es_lp_count(lp); id++)
            es_send(lp, id, 1, NULL, 0);
    } else if (event->sender != 0 && seen == 0) {
        es_free(lp, es_alloc(lp, 1 << 19));
    }
}

static void two_way_tie(es_lp *lp, G_GNUC_UNUSED uint64_t seen, G_GNUC_UNUSED const es_event *event)
{
    if (es_id(lp) != 2)
        es_send(lp, 2, 1, NULL, 0);
}

static void misbehave(es_lp *lp)
{
    static const uint8_t byte;
    const params *const p = params_of(lp);
    if (is_case(p, "negative"))
        es_send(lp, es_id(lp), -1, NULL, 0);
    else if (is_case(p, "nan"))
        es_send(lp, es_id(lp), NAN, NULL, 0);
    else if (is_case(p, "infinite"))
        es_send(lp, es_id(lp), INFINITY, NULL, 0);
    else if (is_case(p, "short"))
        es_send(lp, next_lp(lp), 0.5, NULL, 0);
    else if (is_case(p, "nowhere"))
        es_send(lp, es_lp_count(lp), 1, NULL, 0);
    else if (is_case(p, "payload"))
        es_send(lp, es_id(lp), 1, &byte, ES_MAX_PAYLOAD + 1);
    else if (is_case(p, "unlinked"))
        es_send(lp, 0, 1, NULL, 0);
    else if (is_case(p, "offbeat"))
        es_send(lp, next_lp(lp), 1, NULL, 0);
    else if (is_case(p, "record"))
        es_record(lp, "seen", NAN);
    else if (is_case(p, "draw"))
        es_random_below(lp, 0);
    else if (is_case(p, "free"))
        es_free(lp, lp);
    else if (is_case(p, "fail"))
        es_fail(lp, "it gave up after %d", 3);
}

/* Every LP keeps busy. LP 2 errs at time 5.5, and the others soon after. */
static void erring(es_lp *lp, G_GNUC_UNUSED uint64_t seen, const es_event *event)
{
    if (event->time >= (es_id(lp) == 2 ? 5.5 : 6))
        misbehave(lp);
    es_send(lp, es_id(lp), 0.5, NULL, 0);
}

static void init(es_lp *lp, void *own)
{
    const params *const p = params_of(lp);
    ((state *)own)->inits++;
    if (is_case(p, "in_init") && es_id(lp) >= 2)
        es_fail(lp, "it cannot start");
    if (is_case(p, "signalled") && es_id(lp) == 1)
        raise(SIGTERM);
    if (is_case(p, "hoard"))
        es_alloc(lp, 1 << 19);
    if (es_id(lp) > 0 && (p->event == scratch || p->event == stall))
        es_send(lp, es_id(lp), p->event == scratch ? 3 : 0.5, NULL, 0);
    const bool starts = es_id(lp) == 0 || p->event == erring ||
                        ((p->event == two_way_tie || p->event == fill) && es_id(lp) == 1);
    if (starts && !is_case(p, "empty"))
        es_send(lp, es_id(lp), p->event == rounding ? 0.4 : 1, NULL, 0);
}

static void event(es_lp *lp, void *own, const es_event *incoming)
{
    state *const s = own;
    s->first_sender = s->seen ? s->first_sender : incoming->sender;
    params_of(lp)->event(lp, s->seen++, incoming);
}

static void commit(es_lp *lp, const es_event *event)
{
    if (event->time >= (es_id(lp) == 2 ? 5.5 : 6))
        es_send(lp, 2, 1, NULL, 0);
}

static uint64_t hash(G_GNUC_UNUSED es_lp *lp, const void *own)
{
    const state *const s = own;
    return s->seen + (s->first_sender << 24) + (s->inits << 48);
}

static void finish(es_lp *lp, const void *own)
{
    const state *const s = own;
    es_record(lp, is_case(params_of(lp), "in_finish") && es_id(lp) >= 2 ? "typo" : "seen",
              (double)s->seen);
    es_record(lp, "inits", (double)s->inits);
    es_record(lp, "finished_at", es_now(lp));
    if (es_id(lp) == 2 && s->seen > 0)
        es_record(lp, "winner", (double)s->first_sender);
}

static void setup(es_setup *model, void *own)
{
    static const struct {
        const char *name;
        void (*event)(es_lp *, uint64_t, const es_event *);
    } cases[] = {{"hop", hop},           {"sparse", sparse},       {"chain", chain},
                 {"rounding", rounding}, {"tiny_self", tiny_self}, {"explode", explode},
                 {"burst", burst},       {"race", race},           {"tie", two_way_tie},
                 {"litter", fill},       {"stall", stall},         {"scratch", scratch}};
    params *const p = own;
    p->event = erring;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        if (is_case(p, cases[i].name))
            p->event = cases[i].event;
    es_add_lps(model,
               &(es_lp_type){.name = "trial",
                             .state_size = sizeof(state),
                             .init = init,
                             .event = event,
                             .commit = is_case(p, "in_commit") ? commit : NULL,
                             .finish = finish,
                             .hash = hash},
               p->lps);
    es_set_lookahead(model, p->lookahead);
    if (is_case(p, "race") || is_case(p, "stall") || is_case(p, "unlinked"))
        es_add_link(model, 0, p->lps - 1, p->lookahead);
    if (is_case(p, "offbeat"))
        es_set_clock(model, 1);
    if (is_case(p, "odd_clock"))
        es_set_clock(model, 2.5);
    es_add_result(model, "seen", ES_SUM);
    es_add_result(model, "inits", ES_SUM);
    es_add_result(model, "finished_at", ES_MAX);
    es_add_result(model, "winner", ES_MAX);
}

const es_model trial_model = {.abi = ES_ABI,
                              .name = "trial",
                              .help = "awkward situations",
                              .options = options,
                              .params_size = sizeof(params),
                              .setup = setup};
