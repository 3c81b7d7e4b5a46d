/* Tokens that hop between LPs. In a Slurm job's first part every event sleeps, so that the run
 * outlasts its time limit on any machine, and costs the processor nothing. */
#include <stdlib.h>
#include <unistd.h>

#include "ergosim.h"

enum {
    LPS = 256,
    HOPS = 1000,
    SLEEP_US = 2000
};

static void hop(es_lp *lp, uint32_t left)
{
    es_send(lp, es_random_below(lp, LPS), 1 + es_random_below(lp, 4), &left, sizeof left);
}

static void init(es_lp *lp, void *state)
{
    (void)state;
    hop(lp, HOPS);
}

static void event(es_lp *lp, void *state, const es_event *token)
{
    (void)state;
    if (getenv("SLURM_JOB_ID") && !getenv("SLURM_RESTART_COUNT"))
        usleep(SLEEP_US);
    const uint32_t left = *(const uint32_t *)token->payload;
    if (left > 0)
        hop(lp, left - 1);
}

static void setup(es_setup *world, void *parameters)
{
    (void)parameters;
    es_add_lps(world, &(es_lp_type){.init = init, .event = event}, LPS);
}

static const es_model dawdler = {.abi = ES_ABI, .name = "dawdler", .setup = setup};
ES_EXPORT_MODEL(dawdler);
