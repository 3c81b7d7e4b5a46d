/* A few costly servers and many cheap clients, declared one type after the other. Blocks put every
 * server on the first rank. */
#include "engine/ergosim.h"

enum {
    SERVERS = 4,
    CLIENTS = 252
};

static const double service_s = 400e-6;

static void ask(es_lp *lp, void *state)
{
    (void)state;
    const uint64_t server = es_random_below(lp, SERVERS);
    es_send(lp, server, 1 + es_random_uniform(lp), NULL, 0);
}

static void ask_again(es_lp *lp, void *state, const es_event *reply)
{
    (void)reply;
    ask(lp, state);
}

static void serve(es_lp *lp, void *state, const es_event *request)
{
    (void)state;
    es_emulate_work(lp, service_s);
    es_send(lp, request->sender, 1, NULL, 0);
}

static void setup(es_setup *model, void *params)
{
    (void)params;
    es_add_lps(model, &(es_lp_type){.name = "server", .event = serve}, SERVERS);
    es_add_lps(model, &(es_lp_type){.name = "client", .init = ask, .event = ask_again}, CLIENTS);
    es_set_lookahead(model, 1);
}

static const es_model farm = {.abi = ES_ABI, .name = "farm", .setup = setup};
ES_EXPORT_MODEL(farm);
