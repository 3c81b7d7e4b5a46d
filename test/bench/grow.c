/* PHOLD in which each LP owns a big table, and each event changes one word of it. The table is
 * memory from es_alloc, or part of the fixed state. */
#include "engine/ergosim.h"

enum {
    LPS = 16,
    EVENTS_PER_LP = 8,
    HEADER_WORDS = 2 /* left out of the table, so that an allocation takes `size` in all */
};

typedef struct params {
    uint64_t size;
    bool fixed;
} params;

typedef struct owner {
    uint64_t *allocated;
    uint64_t sum;
    uint64_t fixed[];
} owner;

static const es_option options[] = {
    {.key = "size",
     .type = ES_SIZE,
     .offset = offsetof(params, size),
     .preset = "640KB",
     .min = 1024,
     .max = 128 << 20,
     .help = "bytes in each LP's table"},
    {.key = "fixed",
     .type = ES_FLAG,
     .offset = offsetof(params, fixed),
     .preset = "false",
     .help = "the table is fixed state, and not allocated"},
    {0},
};

static uint64_t words_of(const params *p)
{
    return p->size / sizeof(uint64_t) - HEADER_WORDS;
}

static void start(es_lp *lp, void *state)
{
    const params *const p = es_params(lp);
    owner *const self = state;
    if (!p->fixed)
        self->allocated = es_alloc(lp, words_of(p) * sizeof(uint64_t));
    for (uint32_t i = 0; i < EVENTS_PER_LP; i++)
        es_send(lp, es_id(lp), es_random_uniform(lp), NULL, 0);
}

static void touch(es_lp *lp, void *state, const es_event *event)
{
    (void)event;
    const params *const p = es_params(lp);
    owner *const self = state;
    uint64_t *const table = p->fixed ? self->fixed : self->allocated;
    self->sum += ++table[es_random_below(lp, words_of(p))];
    const uint64_t target = es_random_uniform(lp) < 0.1 ? es_random_below(lp, LPS) : es_id(lp);
    es_send(lp, target, 1 + es_random_exponential(lp, 1), NULL, 0);
}

static uint64_t hash(es_lp *lp, const void *state)
{
    (void)lp;
    return ((const owner *)state)->sum;
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    const es_lp_type type = {.name = "owner",
                             .state_size = sizeof(owner) + (p->fixed ? p->size : 0),
                             .init = start,
                             .event = touch,
                             .hash = hash};
    es_add_lps(model, &type, LPS);
    es_set_lookahead(model, 1);
}

static const es_model grow = {.abi = ES_ABI,
                              .name = "grow",
                              .help = "big states, of which an event changes one word",
                              .options = options,
                              .params_size = sizeof(params),
                              .setup = setup};
ES_EXPORT_MODEL(grow);
