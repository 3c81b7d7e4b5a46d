/* One rank runs every event in order. This is the answer that the other protocols must match. */
#include "engine/pe/pe.h"
#include "protocols/protocols.h"

static void run(es_sim *sim, G_GNUC_UNUSED void *state)
{
    while (!sim->over) {
        sim->over = es_sim_advance(sim, es_stamp_never()) == 0;
        sim->gvt = es_sim_next(sim);
        es_sim_poll(sim);
    }
}

const es_protocol es_sequential = {
    .name = "sequential",
    .help = "one rank, every event in order",
    .one_rank = true,
    .run = run,
};
