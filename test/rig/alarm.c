/* A model of timers, ordered links, records, rows and a stop. It audits itself: it fails if a
 * cancelled timer runs, if a live one does not, or if a link reorders what it carries. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "test/rig/rig.h"

enum {
    TIMERS = 3,
    HOPS = 2
};

typedef struct params {
    uint64_t lps, tokens;
    double lookahead, timeout, stop, notice;
    bool whole, links;
} params;

typedef struct timer {
    uint64_t number, serial;
    double due;
} timer;

typedef struct state {
    uint64_t hash, serial;
    timer timers[TIMERS];
    uint64_t stale; /* the number of a timer that has run or was cancelled */
    double latest[HOPS];
    uint64_t sent[HOPS], heard[HOPS];
} state;

typedef struct letter {
    uint32_t is_timer, index;
    uint64_t serial;
    uint64_t ballast[3];
} letter;

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(lps), .type = ES_INTEGER, .preset = "12", .min = HOPS + 1},
    {FIELD(tokens), .type = ES_INTEGER, .preset = "2"},
    {FIELD(lookahead), .type = ES_REAL, .preset = "1"},
    {FIELD(timeout), .type = ES_REAL, .preset = "3"}, /* the mean; but one timer is always short */
    {FIELD(stop), .type = ES_REAL, .preset = "never", .word = "never"}, /* soon after this time */
    {FIELD(notice), .type = ES_REAL, .preset = "1"},
    {FIELD(whole), .type = ES_FLAG, .preset = "false"},
    {FIELD(links), .type = ES_FLAG, .preset = "true"},
    {0},
};

static double draw_delay(es_lp *lp, double mean)
{
    const double delay = es_random_exponential(lp, mean);
    return ((const params *)es_params(lp))->whole ? floor(delay) : delay;
}

static void pass_on(es_lp *lp, state *s)
{
    const params *const p = es_params(lp);
    const uint32_t hop = (s->hash >> 20) % HOPS;
    const letter token = {.index = hop, .serial = s->sent[hop]++};
    es_send_in_order(lp, (es_id(lp) + 1 + hop) % p->lps, p->lookahead + draw_delay(lp, 1),
                     &s->latest[hop], &token, offsetof(letter, ballast));
}

static void rearm(es_lp *lp, state *s, uint32_t index)
{
    const params *const p = es_params(lp);
    timer *const own = &s->timers[index];
    es_cancel_timer(lp, own->number);
    if (s->hash % 7 == 0)
        es_cancel_timer(lp, s->stale);
    s->stale = own->number;
    *own = (timer){0};
    if (s->hash % 5 == 0)
        return;
    const double delay = draw_delay(lp, index == 0 ? 1 : p->timeout);
    const letter alarm = {.is_timer = 1, .index = index, .serial = ++s->serial};
    *own = (timer){.number = es_set_timer(lp, delay, &alarm,
                                          s->hash % 3 ? offsetof(letter, ballast) : sizeof alarm),
                   .serial = alarm.serial,
                   .due = es_now(lp) + delay};
}

static void audit(es_lp *lp, const state *s)
{
    for (uint32_t i = 0; i < TIMERS; i++)
        if (s->timers[i].number && s->timers[i].due < es_now(lp))
            es_fail(lp, "a timer was due at %g", s->timers[i].due);
}

static void init(es_lp *lp, void *own)
{
    state *const s = own;
    for (uint64_t i = 0; i < ((const params *)es_params(lp))->tokens; i++) {
        s->hash = es_random_bits(lp);
        pass_on(lp, s);
    }
    es_record(lp, "armed", 1);
    es_write_row(lp, "log", "0,init");
}

static void ring(es_lp *lp, state *s, const letter *alarm)
{
    if (s->timers[alarm->index].serial != alarm->serial)
        es_fail(lp, "a cancelled timer ran");
    s->stale = s->timers[alarm->index].number;
    s->timers[alarm->index] = (timer){0};
    es_record(lp, "rings", 1);
    es_write_row(lp, "log", "%.17g,%" G_GUINT64_FORMAT, es_now(lp), s->hash);
    if (s->hash % 4 == 0) { /* so that a rollback finds sends of a timer */
        const params *const p = es_params(lp);
        es_send(lp, (es_id(lp) + 1) % p->lps, p->lookahead + 1, NULL, 0);
    }
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    const letter *const got = event->payload;
    state *const s = own;
    audit(lp, s);
    s->hash = (s->hash ^ event->sender ^ (uint64_t)(event->time * 64)) * 0xff51afd7ed558ccdU >> 3;
    if (event->size > 0 && got->is_timer) {
        ring(lp, s, got);
    } else if (event->size > 0) {
        if (got->serial != s->heard[got->index]++)
            es_fail(lp, "a token overtook another");
        rearm(lp, s, (s->hash >> 8) % TIMERS);
        pass_on(lp, s);
    }
    es_record(lp, "armed", (s->timers[0].number != 0) + (s->timers[1].number != 0) / 3.0);
    es_record(lp, "noise", ldexp((double)(s->hash % 1001) - 300, (int)(s->hash % 9)) / 7);
    if (p->stop > 0 && event->time >= p->stop && s->hash % 11 == 0) {
        es_record(lp, "first_stop", event->time);
        es_stop(lp);
    }
}

static void undoable_event(es_lp *lp, void *own, const es_event *incoming)
{
    memcpy(incoming->undo, own, sizeof(state));
    event(lp, own, incoming);
}

static void reverse(G_GNUC_UNUSED es_lp *lp, void *own, const es_event *event)
{
    memcpy(own, event->undo, sizeof(state));
}

static void commit(es_lp *lp, const es_event *event)
{
    if (event->size == 0)
        es_write_row(lp, "log", "%.17g,commit", event->time);
}

static void finish(es_lp *lp, const void *own)
{
    audit(lp, own);
    es_record(lp, "end", es_now(lp));
    es_write_row(lp, "log", "%.17g,finish of %" G_GUINT64_FORMAT, es_now(lp), es_id(lp));
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    const es_lp_type saved = {
        .state_size = sizeof(state), .init = init, .event = event, .finish = finish};
    es_lp_type undoable = saved;
    undoable.undo_size = sizeof(state);
    undoable.event = undoable_event;
    undoable.reverse = reverse;
    undoable.commit = p->lps % 2 ? commit : NULL;
    for (uint64_t id = 0; id < p->lps; id++) {
        es_add_lps(model, id % 3 ? &saved : &undoable, 1);
        for (uint64_t hop = 0; p->links && hop < HOPS; hop++)
            es_add_link(model, id, (id + 1 + hop) % p->lps, p->lookahead);
    }
    es_set_lookahead(model, p->lookahead);
    if (p->stop > 0)
        es_allow_stop(model, p->notice);
    es_add_table(model, "log", "time, what");
    es_add_result(model, "rings", ES_SUM);
    es_add_result(model, "armed", ES_LEVEL);
    es_add_result(model, "noise", ES_DISTRIBUTION);
    es_add_result(model, "first_stop", ES_MIN);
    es_add_result(model, "end", ES_MAX);
}

const es_model alarm_model = {.abi = ES_ABI,
                              .name = "alarm",
                              .help = "timers, ordered links, records and a stop",
                              .options = options,
                              .params_size = sizeof(params),
                              .setup = setup};
