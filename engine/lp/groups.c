#include "engine/lp/groups.h"

#include <math.h>

enum {
    HEAVIEST_LINK = 64
};

/* A parent never has a higher id than its child. */
static uint32_t find_root(uint32_t *parents, uint32_t id)
{
    while (parents[id] != id) {
        parents[id] = parents[parents[id]];
        id = parents[id];
    }
    return id;
}

es_groups es_groups_join(const GArray *links, uint32_t lp_count, double below)
{
    uint32_t *const parents = g_new(uint32_t, lp_count);
    for (uint32_t id = 0; id < lp_count; id++)
        parents[id] = id;
    for (guint i = 0; i < links->len; i++) {
        const es_link *const link = &g_array_index(links, es_link, i);
        if (link->lookahead >= below)
            continue;
        const uint32_t from = find_root(parents, (uint32_t)link->from);
        const uint32_t to = find_root(parents, (uint32_t)link->to);
        parents[MAX(from, to)] = MIN(from, to);
    }

    /* In place: by the time an LP is reached, its parent's entry is their group. */
    es_groups groups = {.group_of = parents, .sizes = g_new0(uint32_t, lp_count)};
    for (uint32_t id = 0; id < lp_count; id++) {
        const uint32_t group = parents[id] == id ? groups.count++ : parents[parents[id]];
        groups.group_of[id] = group;
        groups.sizes[group]++;
        groups.largest = MAX(groups.largest, groups.sizes[group]);
    }
    return groups;
}

void es_groups_clear(es_groups *groups)
{
    g_clear_pointer(&groups->group_of, g_free);
    g_clear_pointer(&groups->sizes, g_free);
}

/* Leaves in `first_edge` where each vertex's edges end, and returns their least lookahead. */
static double count_edges(const es_groups *groups, const GArray *links, uint32_t *first_edge)
{
    double shortest = INFINITY;
    for (guint i = 0; i < links->len; i++) {
        const es_link *const link = &g_array_index(links, es_link, i);
        if (groups->group_of[link->from] == groups->group_of[link->to])
            continue;
        first_edge[groups->group_of[link->from]]++;
        first_edge[groups->group_of[link->to]]++;
        shortest = MIN(shortest, link->lookahead);
    }
    for (uint32_t vertex = 0; vertex < groups->count; vertex++)
        first_edge[vertex + 1] += first_edge[vertex];
    return shortest;
}

static void prepend_edge(es_graph *graph, uint32_t from, uint32_t to, uint32_t weight)
{
    const uint32_t edge = --graph->first_edge[from];
    graph->neighbours[edge] = to;
    graph->edge_weights[edge] = weight;
}

/* Makes one edge of all those between two vertices. */
static void merge_edges(es_graph *graph)
{
    g_autofree uint32_t *after = g_new0(uint32_t, graph->vertex_count); /* latest edge to it, + 1 */
    uint32_t kept = 0;
    for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++) {
        uint32_t edge = graph->first_edge[vertex];
        graph->first_edge[vertex] = kept;
        for (; edge < graph->first_edge[vertex + 1]; edge++) {
            const uint32_t neighbour = graph->neighbours[edge];
            if (after[neighbour] > graph->first_edge[vertex]) {
                graph->edge_weights[after[neighbour] - 1] += graph->edge_weights[edge];
                continue;
            }
            graph->neighbours[kept] = neighbour;
            graph->edge_weights[kept] = graph->edge_weights[edge];
            after[neighbour] = ++kept;
        }
    }
    graph->first_edge[graph->vertex_count] = kept;
}

es_graph es_groups_graph(const es_groups *groups, const GArray *links)
{
    es_graph graph = {.vertex_count = groups->count,
                      .vertex_weights = g_new(uint32_t, groups->count),
                      .first_edge = g_new0(uint32_t, (size_t)groups->count + 1)};
    memcpy(graph.vertex_weights, groups->sizes, groups->count * sizeof(uint32_t));
    const double shortest = count_edges(groups, links, graph.first_edge);
    const uint32_t edges = MAX(graph.first_edge[groups->count], 1);
    const uint32_t heaviest = MIN(2U * ES_MOST_GROUPED_LINKS / edges, HEAVIEST_LINK);
    graph.neighbours = g_new(uint32_t, edges);
    graph.edge_weights = g_new(uint32_t, edges);
    for (guint i = 0; i < links->len; i++) {
        const es_link *const link = &g_array_index(links, es_link, i);
        const uint32_t from = groups->group_of[link->from];
        const uint32_t to = groups->group_of[link->to];
        if (from == to)
            continue;
        const double shortness = link->lookahead > shortest ? shortest / link->lookahead : 1;
        const uint32_t weight = (uint32_t)fmax(round(heaviest * shortness), 1);
        prepend_edge(&graph, from, to, weight);
        prepend_edge(&graph, to, from, weight);
    }
    merge_edges(&graph);
    return graph;
}

void es_graph_clear(es_graph *graph)
{
    g_clear_pointer(&graph->vertex_weights, g_free);
    g_clear_pointer(&graph->first_edge, g_free);
    g_clear_pointer(&graph->neighbours, g_free);
    g_clear_pointer(&graph->edge_weights, g_free);
}
