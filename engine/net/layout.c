#include "engine/net/layout.h"

#include <glib.h>

#include "engine/host/platform.h"

es_layout es_layout_survey(MPI_Comm comm)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    MPI_Comm node = es_platform_node(comm);
    uint32_t first = (uint32_t)rank;
    MPI_Bcast(&first, 1, MPI_UINT32_T, 0, node);
    MPI_Comm_free(&node);
    /* Some libraries' MPI_Allgather sends a message between every two ranks. */
    g_autofree uint32_t *firsts = g_new0(uint32_t, (size_t)ranks);
    MPI_Gather(&first, 1, MPI_UINT32_T, firsts, 1, MPI_UINT32_T, 0, comm);
    MPI_Bcast(firsts, ranks, MPI_UINT32_T, 0, comm);
    return es_layout_of((uint32_t)rank, (uint32_t)ranks, firsts);
}

es_layout es_layout_of(uint32_t rank, uint32_t ranks, const uint32_t *firsts)
{
    es_layout layout = {.rank = rank, .ranks = ranks, .order = g_new0(uint32_t, ranks)};
    g_autofree uint32_t *next = g_new0(uint32_t, ranks); /* by first rank: a size, then a place */
    for (uint32_t each = 0; each < ranks; each++)
        layout.nodes += next[firsts[each]]++ == 0;
    layout.starts = g_new0(uint32_t, layout.nodes + 1);
    for (uint32_t each = 0, node = 0; each < ranks; each++) {
        if (firsts[each] == each) {
            layout.node = each == firsts[rank] ? node : layout.node;
            layout.starts[node + 1] = layout.starts[node] + next[each];
            next[each] = layout.starts[node++];
        }
        layout.order[next[firsts[each]]++] = each;
    }
    return layout;
}

void es_layout_clear(es_layout *layout)
{
    g_clear_pointer(&layout->order, g_free);
    g_clear_pointer(&layout->starts, g_free);
}

/* Both levels are numbered as a heap is. */
static uint32_t depth_of(uint32_t index, uint32_t fanout)
{
    if (fanout == 1)
        return index;
    uint32_t depth = 0;
    for (; index > 0; index = (index - 1) / fanout)
        depth++;
    return depth;
}

static uint32_t first_child(uint32_t index, uint32_t fanout, uint32_t count)
{
    return (uint32_t)MIN((uint64_t)index * fanout + 1, count);
}

es_tree es_tree_of(const es_layout *layout, uint32_t fanout)
{
    const uint32_t *const starts = layout->starts;
    const uint32_t *const members = layout->order + starts[layout->node];
    const uint32_t size = starts[layout->node + 1] - starts[layout->node];
    uint32_t place = 0;
    while (members[place] != layout->rank)
        place++;

    es_tree tree = {.children = g_new(uint32_t, MIN(fanout, size) + MIN(fanout, layout->nodes))};
    if (place > 0)
        tree.parent = members[(place - 1) / fanout];
    else if (layout->node > 0)
        tree.parent = layout->order[starts[(layout->node - 1) / fanout]];
    /* The children on other nodes come first, as news has further to go through them. */
    for (uint32_t node = first_child(layout->node, fanout, layout->nodes);
         place == 0 && node < first_child(layout->node + 1, fanout, layout->nodes); node++)
        tree.children[tree.child_count++] = layout->order[starts[node]];
    for (uint32_t child = first_child(place, fanout, size);
         child < first_child(place + 1, fanout, size); child++)
        tree.children[tree.child_count++] = members[child];
    for (uint32_t node = 0; node < layout->nodes; node++) {
        const uint32_t depth =
            depth_of(node, fanout) + depth_of(starts[node + 1] - starts[node] - 1, fanout);
        tree.depth = MAX(tree.depth, depth);
    }
    return tree;
}

void es_tree_clear(es_tree *tree)
{
    g_clear_pointer(&tree->children, g_free);
}
