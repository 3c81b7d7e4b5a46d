/* The cost of simulating cycle by cycle: work in every tick, whether anything happens or not. Each
 * core's rank has one such load, and the last is the network's. They send nothing to other parts.
 */
#include "models/multicore/chip.h"

static void init(es_lp *lp, void *state)
{
    (void)state;
    es_send(lp, es_id(lp), 0, NULL, 0);
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    (void)state;
    (void)event;
    const es_mc_params *const p = es_params(lp);
    es_emulate_work(lp,
                    es_mc_node(p, ES_MC_LOAD, es_id(lp)) < p->cores ? p->grain : p->network_grain);
    es_send(lp, es_id(lp), 1, NULL, 0);
}

es_lp_type es_mc_load_type(void)
{
    return (es_lp_type){.name = "load", .init = init, .event = event};
}
