/* Ordinary models on which an engine can be many times slower than it need be. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "test/rig/rig.h"

typedef enum kind {
    RING,     /* tokens go round; LP 1 also has a link of `size` to LP 0, which it never uses */
    LISTENER, /* LPs 0 and 1 rally with gaps of `size`, and LP 2 only hears of it */
    CHAIN,    /* a ring with forecasts, in which LP i starts at time 10 i */
    TABLE,    /* a ring in which each LP has allocated `size` bytes */
    FREIGHT /* a ring whose tokens weigh `size` bytes, and are passed on as they came, or changed */
} kind;

typedef struct params {
    uint32_t kind;
    uint64_t lps;
    double size;
} params;

typedef struct state {
    uint64_t sum;
    uint8_t *table;
} state;

static const char *const kinds[] = {"ring", "listener", "chain", "table", "freight", NULL};
static uint64_t forecasts;

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(kind), .type = ES_CHOICE, .preset = "ring", .choices = kinds},
    {FIELD(lps), .type = ES_INTEGER, .preset = "16"},
    {FIELD(size), .type = ES_REAL, .preset = "1"},
    {0},
};

static void init(es_lp *lp, void *own)
{
    const params *const p = es_params(lp);
    const size_t size = p->kind == FREIGHT ? (size_t)p->size : 0;
    g_autofree uint8_t *load = memset(g_malloc(size + 1), (int)es_id(lp), size);
    forecasts = 0;
    if (p->kind == TABLE)
        ((state *)own)->table = es_alloc(lp, (size_t)p->size);
    if (p->kind != LISTENER || es_id(lp) == 0)
        es_send(lp, es_id(lp), p->kind == CHAIN ? 10.0 * (double)es_id(lp) : es_random_uniform(lp),
                load, size);
}

static void pass_freight(es_lp *lp, state *s, const es_event *event, uint64_t next)
{
    const uint8_t *const load = event->payload;
    s->sum = s->sum * 31 + load[0] + load[event->size - 1];
    g_autofree uint8_t *changed = memcpy(g_malloc(event->size), load, event->size);
    changed[event->size - 1] += (uint8_t)s->sum;
    es_send(lp, next, 1 + es_random_uniform(lp), s->sum % 2 ? load : changed, event->size);
    if (s->sum % 8 == 1 && event->time < 3)
        es_send(lp, es_id(lp), 1, load, event->size);
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    const uint64_t id = es_id(lp);
    state *const s = own;
    s->sum += s->table ? ++s->table[es_random_below(lp, (uint64_t)p->size)] : 1;
    if (p->kind == FREIGHT)
        pass_freight(lp, s, event, (id + 1) % p->lps);
    else if (p->kind != LISTENER)
        es_send(lp, (id + 1) % p->lps, 1 + es_random_uniform(lp), NULL, 0);
    else if (id < 2)
        es_send(lp, 1 - id, p->size, NULL, 0);
    if (p->kind == LISTENER && id == 0)
        es_send(lp, 2, 1, NULL, 0);
}

static uint64_t hash(G_GNUC_UNUSED es_lp *lp, const void *own)
{
    return ((const state *)own)->sum;
}

static double forecast(G_GNUC_UNUSED es_lp *lp, G_GNUC_UNUSED const void *own,
                       G_GNUC_UNUSED uint64_t target, G_GNUC_UNUSED double input)
{
    forecasts++;
    return 0;
}

static void finish(es_lp *lp, G_GNUC_UNUSED const void *own)
{
    es_record(lp, "forecasts", (double)forecasts);
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    const es_lp_type type = {.state_size = sizeof(state),
                             .init = init,
                             .event = event,
                             .hash = hash,
                             .finish = finish,
                             .forecast = p->kind == CHAIN ? forecast : NULL};
    es_add_lps(model, &type, p->kind == LISTENER ? 3 : p->lps);
    for (uint64_t id = 0; p->kind != LISTENER && id < p->lps; id++)
        es_add_link(model, id, (id + 1) % p->lps, 1);
    es_add_link(model, 1, 0, p->kind == RING ? p->size : 1);
    if (p->kind == LISTENER) {
        es_add_link(model, 0, 1, 1);
        es_add_link(model, 0, 2, 1);
    }
    es_add_result(model, "forecasts", ES_MAX);
}

const es_model cliff_model = {.abi = ES_ABI,
                              .name = "cliff",
                              .help = "ordinary models that can be slow",
                              .options = options,
                              .params_size = sizeof(params),
                              .setup = setup};
