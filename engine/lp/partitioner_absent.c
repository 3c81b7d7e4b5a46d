/* In place of partitioner_scotch.c, in a build without Scotch. */
#include "engine/lp/partitioner.h"

const bool es_partitioner_present = false;

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is the header's */
bool es_partitioner_cut(const es_graph *graph, uint32_t parts, uint32_t *part_of, GError **error)
{
    (void)graph;
    (void)parts;
    (void)part_of;
    return es_error(error, ES_ERROR_USAGE, "run.mapping: this build has no Scotch");
}
