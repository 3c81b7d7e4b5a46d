/* What the links mean for the whole run. Each rank looks only at those that leave its own LPs. */
#include "engine/model/setup.h"
#include "engine/pe/protocol.h"

typedef struct survey {
    es_link shortest; /* of those that leave the rank */
    double least, longest;
    uint64_t counts[2]; /* those that leave the rank, and all */
    bool *reached;      /* by rank */
} survey;

static survey survey_own(const es_pe *pe)
{
    survey own = {.shortest.lookahead = INFINITY,
                  .least = INFINITY,
                  .counts = {0, pe->model.links->len},
                  .reached = g_new0(bool, pe->ranks)};
    for (guint i = 0; i < pe->model.links->len; i++) {
        const es_link *const link = &g_array_index(pe->model.links, es_link, i);
        own.least = MIN(own.least, link->lookahead);
        own.longest = MAX(own.longest, link->lookahead);
        const uint32_t rank = es_mapping_rank(&pe->lps.mapping, link->to);
        if (rank == pe->rank)
            continue;
        own.counts[0]++;
        own.reached[rank] = true;
        if (link->lookahead < own.shortest.lookahead)
            own.shortest = *link;
    }
    return own;
}

/* Of several that are as short, the one that leaves the lowest LP. */
static es_link agree_on_shortest(const es_pe *pe, es_link own)
{
    es_link all = own;
    MPI_Allreduce(MPI_IN_PLACE, &all.lookahead, 1, MPI_DOUBLE, MPI_MIN, pe->comm);
    all.from = own.lookahead == all.lookahead ? own.from : INT64_MAX;
    MPI_Allreduce(MPI_IN_PLACE, &all.from, 1, MPI_INT64_T, MPI_MIN, pe->comm);
    all.to = own.lookahead == all.lookahead && own.from == all.from ? own.to : 0;
    MPI_Allreduce(MPI_IN_PLACE, &all.to, 1, MPI_INT64_T, MPI_MAX, pe->comm);
    return all;
}

static void go_direct_to_few(es_pe *pe, const bool *reached)
{
    es_transport *const transport = &pe->transport;
    uint32_t peers = 0;
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        peers += reached[rank] && !es_transport_is_direct(transport, rank);
    if (peers > ES_FEW_PEERS || transport->choices.routing == ES_ROUTING_RELAYED)
        return;
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        if (reached[rank])
            es_transport_go_direct(transport, rank);
}

/* If no link leaves a rank, any lookahead is safe. It still sets how often the ranks meet. */
void es_pe_survey_links(es_pe *pe)
{
    es_model_facts *const model = &pe->model;
    model->shortest.lookahead = INFINITY;
    model->links_cut = NAN;
    model->least_delay = model->lookahead;
    if (!model->links)
        return;
    survey found = survey_own(pe);
    go_direct_to_few(pe, found.reached);
    g_free(found.reached);
    model->shortest = agree_on_shortest(pe, found.shortest);
    MPI_Allreduce(&found.least, &model->least_delay, 1, MPI_DOUBLE, MPI_MIN, pe->comm);
    MPI_Allreduce(MPI_IN_PLACE, &found.longest, 1, MPI_DOUBLE, MPI_MAX, pe->comm);
    MPI_Allreduce(MPI_IN_PLACE, found.counts, 2, MPI_UINT64_T, MPI_SUM, pe->comm);
    model->links_cut = (double)found.counts[0] / (double)MAX(found.counts[1], 1);
    if (found.counts[0] > 0)
        model->lookahead = model->shortest.lookahead;
    else
        model->lookahead = found.longest > 0 ? found.longest : isinf(pe->end) ? 1 : pe->end / 1000;
}

/* The ranks have listed their own links by now, so listing all cannot fail. */
void es_pe_measure_diameter(es_pe *pe)
{
    if (pe->model.diameter > 0)
        return;
    pe->model.diameter = 1;
    if (pe->rank == 0 && pe->model.links) {
        g_autoptr(GArray) links = es_setup_list_links(pe->lps.mapping.setup, NULL, NULL, 0, NULL);
        pe->model.diameter = links ? es_links_diameter(links, pe->model.lp_count) : 1;
    }
    MPI_Bcast(&pe->model.diameter, 1, MPI_UINT32_T, 0, pe->comm);
}
