/* A model in which any slip of order changes everything after it: each LP hashes what it receives,
 * and the hash picks what it sends. Its LPs are of four types, which between them use every
 * handler. Its payloads vary in size, and its times can tie. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "test/rig/rig.h"

enum {
    MOST_LPS = 256,
    MOST_PAYLOAD = 6000,
    RESPONSE = 2,
    LIST_LIMIT = 12
};

typedef struct params {
    uint64_t lps, events;
    double lookahead, zero;
    bool whole, links, relay, lies, sensitive;
} params;

typedef struct item {
    struct item *next;
    uint64_t value;
} item;

typedef struct core {
    uint64_t hash;
    uint64_t last_sender, last_serial, last_fold;
    uint64_t serial;
    uint64_t relaying; /* events that it has sent to itself, and that have not yet run */
} core;

typedef struct state {
    core core;
    item *list;
    uint64_t ballast[40];
} state;

typedef struct header {
    uint64_t serial;
    uint64_t final; /* it sends nothing on */
} header;

bool lps_have_moved;

static uint64_t committed[MOST_LPS];
static const uint64_t hops[] = {1, 3, 7};

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(lps), .type = ES_INTEGER, .preset = "24", .min = 1, .max = MOST_LPS},
    {FIELD(events), .type = ES_INTEGER, .preset = "2"},
    {FIELD(lookahead), .type = ES_REAL, .preset = "1"},
    {FIELD(zero), .type = ES_REAL, .preset = "0.2", .max = 0.9},
    {FIELD(whole), .type = ES_FLAG, .preset = "true"}, /* whole times, and a clock */
    {FIELD(links), .type = ES_FLAG, .preset = "false"},
    {FIELD(relay), .type = ES_FLAG, .preset = "false"}, /* input waits before it is passed on */
    {FIELD(lies), .type = ES_FLAG, .preset = "false"},  /* in its forecasts */
    {FIELD(sensitive), .type = ES_FLAG, .preset = "true"},
    {0},
};

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0xff51afd7ed558ccdU + 1;
    return hash ^ hash >> 29;
}

static uint64_t fold(uint64_t hash, const es_event *event)
{
    hash = mix(mix(hash, event->sender), (uint64_t)(event->time * 4096));
    for (size_t i = 0; i < event->size; i += 7)
        hash = mix(hash, ((const uint8_t *)event->payload)[i]);
    return mix(hash, event->size);
}

static void send(es_lp *lp, core *c, uint64_t target, double delay, uint64_t dice, bool final)
{
    static const size_t sizes[] = {16, 16, 16, 17, 24, 41, 300, 16};
    uint8_t payload[MOST_PAYLOAD];
    const size_t size = dice % 101 == 0 ? MOST_PAYLOAD : sizes[dice % 8];
    memset(payload, (uint8_t)(dice >> 8), size);
    memcpy(payload, &(header){.serial = ++c->serial, .final = final}, sizeof(header));
    c->relaying += target == es_id(lp);
    if (dice % 5 == 0)
        es_send_keyed(lp, target, delay, dice % 3, payload, size);
    else
        es_send(lp, target, delay, payload, size);
}

static void send_on(es_lp *lp, core *c, bool final)
{
    const params *const p = es_params(lp);
    const uint64_t dice = mix(es_random_bits(lp), p->sensitive ? c->hash : 0) >> 8;
    const uint64_t hop = (dice >> 20) % G_N_ELEMENTS(hops);
    uint64_t target = p->links ? (es_id(lp) + hops[hop]) % p->lps : (dice >> 20) % p->lps;
    double delay = p->whole ? (double)es_random_below(lp, 3) : es_random_exponential(lp, 1);
    if (es_random_uniform(lp) < p->zero) {
        target = p->lookahead > 0 ? es_id(lp) : target;
        delay = 0;
    } else {
        delay += p->lookahead * (p->links ? (double)(hop + 1) : 1);
        delay = p->whole ? ceil(delay) : delay;
    }
    send(lp, c, target, delay, dice, final);
}

static void init(es_lp *lp, void *own)
{
    const params *const p = es_params(lp);
    committed[es_id(lp)] = 0;
    for (uint64_t i = 0; i < p->events; i++)
        send_on(lp, own, false);
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    core *const c = own;
    header h;
    memcpy(&h, event->payload, sizeof h);
    /* Not es_fail: even speculation must never show an LP one event twice. */
    g_assert(event->sender != c->last_sender || h.serial != c->last_serial || !p->sensitive ||
             fold(0, event) != c->last_fold);
    c->last_sender = event->sender;
    c->last_serial = h.serial;
    c->last_fold = fold(0, event);
    c->hash = fold(c->hash, event);
    c->relaying -= event->sender == es_id(lp);
    if (h.final)
        return;
    if (p->relay && event->sender != es_id(lp)) {
        send(lp, c, es_id(lp), RESPONSE, 1, false);
        return;
    }
    send_on(lp, c, false);
    if (es_random_below(lp, 4) == 0)
        send_on(lp, c, true);
}

static void big_event(es_lp *lp, void *own, const es_event *incoming)
{
    state *const s = own;
    s->ballast[s->core.hash % G_N_ELEMENTS(s->ballast)] += s->core.hash;
    event(lp, own, incoming);
}

static void undoable_event(es_lp *lp, void *own, const es_event *incoming)
{
    if ((uintptr_t)incoming->undo % 16 != 0)
        es_fail(lp, "its undo data is not aligned");
    memcpy(incoming->undo, own, sizeof(core));
    event(lp, own, incoming);
}

static void reverse(G_GNUC_UNUSED es_lp *lp, void *own, const es_event *event)
{
    memcpy(own, event->undo, sizeof(core));
}

static uint64_t hash_list(G_GNUC_UNUSED es_lp *lp, const void *own)
{
    const state *const s = own;
    uint64_t hash = s->core.hash;
    for (const item *at = s->list; at; at = at->next)
        hash = mix(hash, at->value);
    return hash;
}

static void list_event(es_lp *lp, void *own, const es_event *incoming)
{
    state *const s = own;
    item *const added = es_alloc(lp, sizeof *added + s->core.hash % 700);
    *added = (item){.next = s->list, .value = s->core.hash};
    s->list = added;
    item **rest = &s->list;
    for (uint64_t kept = 0; *rest && kept < s->core.hash % LIST_LIMIT + 3; kept++)
        rest = &(*rest)->next;
    while (*rest) {
        item *const dropped = *rest;
        *rest = dropped->next;
        es_free(lp, dropped);
    }
    event(lp, own, incoming);
}

static void commit(es_lp *lp, const es_event *event)
{
    committed[es_id(lp)] = fold(committed[es_id(lp)], event);
    es_record(lp, "commits", (double)(fold(0, event) % 1000));
}

static void finish(es_lp *lp, const void *own)
{
    const uint64_t hash = ((const core *)own)->hash;
    es_record(lp, "sum", ldexp((double)(hash >> 11), (int)(hash % 64) - 80));
    es_record(lp, "least", (double)(hash % 1000));
    es_record_many(lp, "mean", (double)(hash % 977) / 7, (double)(hash % 5));
}

static void finish_committed(es_lp *lp, const void *own)
{
    if (!lps_have_moved && committed[es_id(lp)] != ((const core *)own)->hash)
        es_fail(lp, "it did not commit exactly the events that it ran");
    finish(lp, own);
}

static double forecast(es_lp *lp, const void *own, G_GNUC_UNUSED uint64_t target, double input)
{
    const params *const p = es_params(lp);
    if (p->lies)
        return INFINITY;
    return ((const core *)own)->relaying > 0 ? 0 : input + RESPONSE;
}

static uint32_t rank_of(G_GNUC_UNUSED const void *own, uint64_t id, uint32_t ranks)
{
    return (uint32_t)(mix(id, 5) % ranks);
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    es_lp_type types[] = {
        {.name = "small", .state_size = sizeof(core), .event = event, .commit = commit},
        {.name = "big", .state_size = sizeof(state), .event = big_event},
        {.name = "undoable",
         .state_size = sizeof(core),
         .undo_size = sizeof(core),
         .event = undoable_event,
         .reverse = reverse,
         .commit = commit},
        {.name = "list", .state_size = sizeof(state), .event = list_event, .hash = hash_list},
    };
    for (uint64_t id = 0; id < p->lps; id++) {
        es_lp_type *const type = &types[id % G_N_ELEMENTS(types)];
        type->init = init;
        type->commit = p->lps % 2 ? NULL : type->commit;
        type->finish = type->commit ? finish_committed : finish;
        type->forecast = p->relay ? forecast : NULL;
        es_add_lps(model, type, 1);
        for (size_t hop = 0; p->links && hop < G_N_ELEMENTS(hops); hop++)
            es_add_link(model, id, (id + hops[hop]) % p->lps, p->lookahead * (double)(hop + 1));
    }
    es_set_lookahead(model, p->lookahead);
    if (p->whole)
        es_set_clock(model, 1);
    es_set_mapping(model, rank_of);
    es_add_result(model, "commits", ES_SUM);
    es_add_result(model, "sum", ES_SUM);
    es_add_result(model, "least", ES_MIN);
    es_add_result(model, "mean", ES_MEAN);
}

const es_model tangle_model = {.abi = ES_ABI,
                               .name = "tangle",
                               .help = "sensitive to order",
                               .options = options,
                               .params_size = sizeof(params),
                               .setup = setup};
