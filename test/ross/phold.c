/* PHOLD on ross.h. It draws in the same order as the one that comes with ROSS. */
#include "compat/include/ross.h"

static unsigned lps = 64;
static unsigned start_events = 1;
static unsigned message_size;
static double lookahead = 1;

static const tw_optdef options[] = {
    TWOPT_GROUP("PHOLD"),
    TWOPT_UINT("lps", lps, "LPs in total"),
    TWOPT_UINT("start-events", start_events, "events that each LP starts with"),
    TWOPT_UINT("message-size", message_size, "bytes, all of them zero"),
    TWOPT_STIME("lookahead", lookahead, "the least delay, of a mean of 1"),
    TWOPT_END(),
};

static void send_to(tw_lpid target, tw_lp *lp)
{
    const tw_stime delay = tw_rand_exponential(lp->rng, 1 - lookahead) + lookahead;
    tw_event_send(tw_event_new(target, delay, lp));
}

static void init(__attribute__((unused)) void *state, tw_lp *lp)
{
    for (unsigned i = 0; i < start_events; i++)
        send_to(lp->gid, lp);
}

static void event(__attribute__((unused)) void *state, tw_bf *bits,
                  __attribute__((unused)) void *message, tw_lp *lp)
{
    bits->c0 = tw_rand_unif(lp->rng) <= 0.25;
    send_to(bits->c0 ? (tw_lpid)tw_rand_integer(lp->rng, 0, lps - 1) : lp->gid, lp);
}

static void reverse(__attribute__((unused)) void *state, tw_bf *bits,
                    __attribute__((unused)) void *message, tw_lp *lp)
{
    for (int draws = 2 + bits->c0; draws > 0; draws--)
        tw_rand_reverse_unif(lp->rng);
}

static tw_peid map(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

int main(int argc, char **argv)
{
    static tw_lptype types[] = {{init, NULL, event, reverse, NULL, NULL, map, 0}, {0}};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_lookahead = lookahead;
    tw_define_lps(lps / tw_nnodes(), message_size);
    g_tw_lp_types = types;
    tw_lp_setup_types();
    tw_run();
    tw_end();
    return 0;
}
