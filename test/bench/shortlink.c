/* A ring of links with a lookahead of 1, and one more link between neighbours that is never used.
 */
#include "engine/ergosim.h"

enum {
    LPS = 1000
};

static const es_option options[] = {
    {.key = "lookahead", .type = ES_REAL, .preset = "1", .help = "of the unused link"},
    {0},
};

static void start(es_lp *lp, void *state)
{
    (void)state;
    es_send(lp, es_id(lp), es_random_uniform(lp), NULL, 0);
}

static void pass_on(es_lp *lp, void *state, const es_event *event)
{
    (void)event;
    uint64_t *const passed = state;
    ++*passed;
    es_send(lp, (es_id(lp) + 1) % LPS, 1 + es_random_uniform(lp), NULL, 0);
}

static void setup(es_setup *model, void *lookahead)
{
    const es_lp_type type = {
        .name = "relay", .state_size = sizeof(uint64_t), .init = start, .event = pass_on};
    es_add_lps(model, &type, LPS);
    for (uint64_t id = 0; id < LPS; id++)
        es_add_link(model, id, (id + 1) % LPS, 1);
    es_add_link(model, 1, 0, *(const double *)lookahead);
}

static const es_model shortlink = {.abi = ES_ABI,
                                   .name = "shortlink",
                                   .help = "a ring with one short link",
                                   .options = options,
                                   .params_size = sizeof(double),
                                   .setup = setup};
ES_EXPORT_MODEL(shortlink);
