/* One rank runs every event in order. This is the answer that the other protocols must match. */
#include "engine/pe/protocol.h"
#include "protocols/protocols.h"

static void run(es_pe *pe, G_GNUC_UNUSED void *state)
{
    const es_stamp never = es_stamp_never();
    while (!pe->over) {
        pe->over = es_pe_advance(pe, &never) == 0 || pe->wishes;
        pe->gvt = es_pe_next(pe);
        es_pe_poll(pe);
    }
}

const es_protocol es_sequential = {
    .name = "sequential",
    .help = "one rank, every event in order",
    .one_rank = true,
    .run = run,
};
