#include "models/epidemic/graph.h"

#include <stdlib.h>
#include <string.h>

bool es_edges_add(es_edges *edges, es_reader *reader, uint64_t from, uint64_t to)
{
    edges->ends = es_reader_grow(reader, edges->ends, edges->count, sizeof *edges->ends);
    if (!edges->ends)
        return false;
    edges->ends[edges->count][0] = from;
    edges->ends[edges->count++][1] = to;
    return true;
}

static int compare(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Sorts, and returns how many values are left without the repeats. */
static size_t sort_distinct(uint64_t *values, size_t count)
{
    qsort(values, count, sizeof *values, compare);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || values[i] != values[kept - 1])
            values[kept++] = values[i];
    return kept;
}

/* `scratch` has room for both ends of every edge. */
static bool list_nodes(es_graph *graph, es_reader *reader, const es_edges *edges, uint64_t *scratch)
{
    uint64_t count = edges->node_count;
    if (count == 0 && edges->count > 0)
        count = sort_distinct(memcpy(scratch, edges->ends, edges->count * sizeof *edges->ends),
                              2 * edges->count);
    if (count == 0)
        return es_reader_refuse(reader, 0, "it has no node");
    if (count > ES_GRAPH_MOST_NODES)
        return es_reader_refuse(reader, 0, "it has more than %d nodes", ES_GRAPH_MOST_NODES);
    graph->node_count = (uint32_t)count;
    graph->ids = es_reader_alloc(reader, graph->node_count, sizeof *graph->ids);
    for (uint32_t node = 0; graph->ids && node < count; node++)
        graph->ids[node] = edges->node_count > 0 ? node + 1 : scratch[node];
    return graph->ids;
}

/* Each edge becomes two arcs, which sort by the node in their upper half. */
static bool list_neighbours(es_graph *graph, es_reader *reader, const es_edges *edges,
                            uint64_t *arcs)
{
    size_t count = 0;
    for (size_t i = 0; i < edges->count; i++) {
        const uint64_t a = es_graph_find(graph, edges->ends[i][0]);
        const uint64_t b = es_graph_find(graph, edges->ends[i][1]);
        if (a != b) {
            arcs[count++] = a << 32 | b;
            arcs[count++] = b << 32 | a;
        }
    }
    count = sort_distinct(arcs, count);
    graph->first = es_reader_alloc(reader, graph->node_count + 1, sizeof *graph->first);
    graph->neighbours = es_reader_alloc(reader, count, sizeof *graph->neighbours);
    if (!graph->first || !graph->neighbours)
        return false;
    size_t arc = 0;
    for (uint32_t node = 0; node < graph->node_count; node++) {
        for (; arc < count && arcs[arc] >> 32 == node; arc++)
            graph->neighbours[arc] = (uint32_t)arcs[arc];
        graph->first[node + 1] = arc;
    }
    return true;
}

bool es_graph_build(es_graph *graph, es_reader *reader, const es_edges *edges)
{
    uint64_t *const scratch = es_reader_alloc(reader, 2 * edges->count, sizeof *scratch);
    const bool good = scratch && list_nodes(graph, reader, edges, scratch) &&
                      list_neighbours(graph, reader, edges, scratch);
    free(scratch);
    return good;
}

void es_graph_free(es_graph *graph)
{
    free(graph->ids);
    free(graph->first);
    free(graph->neighbours);
}

uint32_t es_graph_find(const es_graph *graph, uint64_t id)
{
    const uint64_t *const found = bsearch(&id, graph->ids, graph->node_count, sizeof id, compare);
    return found ? (uint32_t)(found - graph->ids) : graph->node_count;
}
