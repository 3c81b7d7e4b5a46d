/* A ring that is awkward to stop or to move, in the way that an option chooses. */
#include <stdio.h>

#include "engine/ergosim.h"

enum {
    LPS = 16,
    SWELL_STEP = 10
};

typedef struct params {
    bool points, objects, prints;
    double swells; /* from this time on each LP sends `swell` events far ahead */
    uint64_t swell;
} params;

typedef struct state {
    const params *own;
    uint64_t events;
    uint64_t swollen;
} state;

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(points), .type = ES_FLAG, .preset = "false"},
    {FIELD(objects), .type = ES_FLAG, .preset = "false"},
    {FIELD(prints), .type = ES_FLAG, .preset = "false"},
    {FIELD(swells), .type = ES_REAL, .preset = "0"},
    {FIELD(swell), .type = ES_INTEGER, .preset = "0"},
    {0},
};

static void pass_on(es_lp *lp)
{
    es_send(lp, (es_id(lp) + 1) % LPS, 1 + es_random_uniform(lp), NULL, 0);
}

static void init(es_lp *lp, void *own)
{
    const params *const p = es_params(lp);
    ((state *)own)->own = p->points ? p : NULL;
    pass_on(lp);
}

static void event(es_lp *lp, void *own, const es_event *arrived)
{
    const params *const p = es_params(lp);
    state *const s = own;
    s->events++;
    if (arrived->sender == es_id(lp))
        return;
    es_write_row(lp, "log", "%.17g", es_now(lp));
    pass_on(lp);
    for (uint32_t i = 0; i < SWELL_STEP && es_now(lp) >= p->swells && s->swollen < p->swell;
         i++, s->swollen++)
        es_send(lp, es_id(lp), 2000 + es_random_uniform(lp), NULL, 0);
}

static void commit(es_lp *lp, const es_event *arrived)
{
    fprintf(stderr, "committed %d at %.17g;\n", (int)es_id(lp), arrived->time);
}

static uint64_t hash(es_lp *lp, const void *own)
{
    (void)lp;
    return ((const state *)own)->events;
}

static void finish(es_lp *lp, const void *own)
{
    if (((const params *)es_params(lp))->objects)
        es_fail(lp, "it is too early");
    es_record(lp, "events", (double)((const state *)own)->events);
    es_write_row(lp, "log", "-%d", (int)((const state *)own)->events);
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    es_add_lps(model,
               &(es_lp_type){.name = "link",
                             .state_size = sizeof(state),
                             .init = init,
                             .event = event,
                             .commit = p->prints ? commit : NULL,
                             .hash = hash,
                             .finish = finish},
               LPS);
    es_set_lookahead(model, 1);
    es_add_result(model, "events", ES_SUM);
    es_add_table(model, "log", "value");
}

static const es_model awkward = {.abi = ES_ABI,
                                 .name = "awkward",
                                 .options = options,
                                 .params_size = sizeof(params),
                                 .setup = setup};
ES_EXPORT_MODEL(awkward);
