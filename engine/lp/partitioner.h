/* The library that cuts a graph into parts: Scotch, if the build has it. */
#ifndef ES_LP_PARTITIONER_H
#define ES_LP_PARTITIONER_H

#include <stdint.h>

#include "engine/error.h"

/* Undirected: each edge is listed once at each of its two ends. Weights are above 0, and those of
 * the vertices, like those of the edges, add up to less than 2^31. */
typedef struct es_graph {
    uint32_t vertex_count;
    uint32_t *vertex_weights;
    uint32_t *first_edge; /* by vertex, and one more for the end */
    uint32_t *neighbours, *edge_weights;
} es_graph;

extern const bool es_partitioner_present;

/* Gives each vertex its part, so that the parts weigh about the same and the edges between them
 * little. The same graph always gets the same answer. */
bool es_partitioner_cut(const es_graph *graph, uint32_t parts, uint32_t *part_of, GError **error);

#endif
