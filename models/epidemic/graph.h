/* An undirected graph without loops or repeated edges. Its nodes are numbered from 0, in the order
 * of the ids that they have in the file. */
#ifndef ES_EPIDEMIC_GRAPH_H
#define ES_EPIDEMIC_GRAPH_H

#include "models/text/reader.h"

enum {
    ES_GRAPH_MOST_NODES = 100000000
};

typedef struct es_graph {
    uint32_t node_count;
    uint64_t *ids;
    size_t *first;        /* where each node's neighbours start, and at last where they end */
    uint32_t *neighbours; /* each node's in rising order */
} es_graph;

/* Edges as a file lists them. */
typedef struct es_edges {
    uint64_t (*ends)[2];
    size_t count;
    uint64_t node_count; /* the ids are 1 to this; if 0, they are those that the edges name */
} es_edges;

bool es_edges_add(es_edges *edges, es_reader *reader, uint64_t from, uint64_t to);

/* Fills a zeroed graph, which must be freed even if it is refused. */
bool es_graph_build(es_graph *graph, es_reader *reader, const es_edges *edges);
void es_graph_free(es_graph *graph);

/* The node with this id, or node_count if there is none. */
uint32_t es_graph_find(const es_graph *graph, uint64_t id);

static inline size_t es_graph_degree(const es_graph *graph, uint32_t node)
{
    return graph->first[node + 1] - graph->first[node];
}

static inline size_t es_graph_edge_count(const es_graph *graph)
{
    return graph->first[graph->node_count] / 2;
}

#endif
