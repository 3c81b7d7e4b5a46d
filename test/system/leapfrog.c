/* A program whose model is a ring in which each LP is linked to the one `stride` further on. */
#include <glib.h>
#include <mpi.h>

#include "engine/ergosim.h"

typedef struct params {
    uint64_t lps, stride;
    bool links, mapped;
    bool by_lp, astray;    /* its links are declared LP by LP; and the last LP's wrongly */
    bool refuses, differs; /* on rank 1 alone */
} params;

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(lps), .type = ES_INTEGER, .preset = "300"},
    {FIELD(stride), .type = ES_INTEGER, .preset = "101"},
    {FIELD(links), .type = ES_FLAG, .preset = "true"},
    {FIELD(mapped), .type = ES_FLAG, .preset = "false"},
    {FIELD(by_lp), .type = ES_FLAG, .preset = "false"},
    {FIELD(astray), .type = ES_FLAG, .preset = "false"},
    {FIELD(refuses), .type = ES_FLAG, .preset = "false"},
    {FIELD(differs), .type = ES_FLAG, .preset = "false"},
    {0},
};

static void leap(es_lp *lp, G_GNUC_UNUSED void *state)
{
    const params *const p = es_params(lp);
    if (es_id(lp) < 1000)
        es_send(lp, (es_id(lp) + p->stride) % p->lps, 1 + es_random_uniform(lp), NULL, 0);
}

static void land(es_lp *lp, void *state, G_GNUC_UNUSED const es_event *event)
{
    leap(lp, state);
}

static uint32_t rank_of(G_GNUC_UNUSED const void *own, uint64_t id, uint32_t ranks)
{
    return (uint32_t)(id / 10 % ranks);
}

static void add_links(es_setup *model, const void *own, uint64_t id)
{
    const params *const p = own;
    es_add_link(model, p->astray && id + 1 == p->lps ? 0 : id, (id + p->stride) % p->lps, 1);
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    es_add_lps(model, &(es_lp_type){.name = "frog", .init = leap, .event = land}, p->lps);
    es_set_lookahead(model, 1);
    for (uint64_t id = 0; p->links && !(p->differs && rank == 1) && id < p->lps; id++)
        es_add_link(model, id, (id + p->stride) % p->lps, 1);
    if (p->by_lp)
        es_set_links(model, add_links);
    if (p->mapped)
        es_set_mapping(model, rank_of);
    if (p->refuses && rank == 1)
        es_refuse(model, NULL, "rank 1 will not");
}

int main(int argc, char **argv)
{
    static const es_model leapfrog = {.abi = ES_ABI,
                                      .name = "leapfrog",
                                      .options = options,
                                      .params_size = sizeof(params),
                                      .setup = setup};
    return es_main(argc, argv, (const es_model *const[]){&leapfrog, NULL});
}
