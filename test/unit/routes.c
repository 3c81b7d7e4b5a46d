/* Trees and routes, on seeded random layouts and on nodes of 16. */
#include <glib.h>

#include "engine/net/routes.h"
#include "test/suite.h"

typedef struct cluster {
    uint32_t ranks;
    uint32_t *firsts;
    uint32_t *hops; /* by rank, then by destination */
} cluster;

static cluster route(uint32_t ranks, uint32_t *firsts, es_routing routing)
{
    const cluster all = {
        .ranks = ranks, .firsts = firsts, .hops = g_new0(uint32_t, (size_t)ranks * ranks)};
    for (uint32_t rank = 0; rank < ranks; rank++) {
        es_layout layout = es_layout_of(rank, ranks, firsts);
        es_routes routes = es_routes_of(&layout, routing);
        es_routes_list_hops(&routes, all.hops + (size_t)rank * ranks);
        es_routes_clear(&routes);
        es_layout_clear(&layout);
    }
    return all;
}

static uint32_t *even_nodes(uint32_t ranks, uint32_t cores)
{
    uint32_t *const firsts = g_new0(uint32_t, ranks);
    for (uint32_t rank = 0; rank < ranks; rank++)
        firsts[rank] = rank - rank % cores;
    return firsts;
}

/* Nodes of any size, whose ranks are dealt in any order. */
static uint32_t *random_nodes(GRand *dice, uint32_t ranks)
{
    uint32_t *const firsts = g_new0(uint32_t, ranks);
    const double fresh = g_rand_double(dice);
    for (uint32_t rank = 1; rank < ranks; rank++)
        firsts[rank] = g_rand_double(dice) < fresh * fresh
                           ? rank
                           : firsts[g_rand_int_range(dice, 0, (int32_t)rank)];
    return firsts;
}

static uint32_t hop(const cluster *all, uint32_t from, uint32_t to)
{
    return all->hops[(size_t)from * all->ranks + to];
}

static uint32_t most_peers(const cluster *all)
{
    uint32_t most = 0;
    for (uint32_t from = 0; from < all->ranks; from++) {
        uint32_t peers = 0;
        for (uint32_t to = 0; to < all->ranks; to++)
            peers += to != from && hop(all, from, to) == to;
        most = MAX(most, peers);
    }
    return most;
}

START_TEST(every_way_takes_at_most_three_hops)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed((uint32_t)_i);
    const uint32_t ranks = (uint32_t)g_rand_int_range(dice, 1, 150);
    const cluster all = route(ranks, random_nodes(dice, ranks), ES_ROUTING_RELAYED);
    uint32_t wrong = 0;
    for (uint32_t from = 0; from < ranks; from++) {
        for (uint32_t to = 0; to < ranks; to++) {
            const uint32_t first = hop(&all, from, to);
            wrong += hop(&all, hop(&all, first, to), to) != to;
            wrong += hop(&all, from, first) != first;
            wrong += all.firsts[from] == all.firsts[to] && first != to;
        }
    }
    ck_assert_uint_eq(wrong, 0);
    g_free(all.firsts);
    g_free(all.hops);
}
END_TEST

START_TEST(peers_are_few)
{
    static const struct {
        uint32_t ranks, cores;
        es_routing routing;
        uint32_t peers;
    } cases[] = {{48, 16, ES_ROUTING_AUTO, 47},       {48, 16, ES_ROUTING_RELAYED, 15 + 1},
                 {64, 16, ES_ROUTING_AUTO, 15 + 1},   {64, 16, ES_ROUTING_DIRECT, 63},
                 {1024, 16, ES_ROUTING_AUTO, 15 + 4}, {1000, 1, ES_ROUTING_AUTO, 9 + 10},
                 {128, 128, ES_ROUTING_AUTO, 127}};
    const cluster all =
        route(cases[_i].ranks, even_nodes(cases[_i].ranks, cases[_i].cores), cases[_i].routing);
    ck_assert_uint_eq(most_peers(&all), cases[_i].peers);
    g_free(all.firsts);
    g_free(all.hops);
}
END_TEST

START_TEST(a_tree_spans_the_ranks_and_enters_each_node_once)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed((uint32_t)_i);
    const uint32_t ranks = (uint32_t)g_rand_int_range(dice, 1, 150);
    const uint32_t fanout = (uint32_t)g_rand_int_range(dice, 1, 7);
    g_autofree uint32_t *firsts = random_nodes(dice, ranks);
    g_autofree es_tree *trees = g_new0(es_tree, ranks);
    uint32_t nodes = 0;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        es_layout layout = es_layout_of(rank, ranks, firsts);
        trees[rank] = es_tree_of(&layout, fanout);
        nodes = layout.nodes;
        es_layout_clear(&layout);
    }
    uint32_t edges = 0;
    uint32_t crossings = 0;
    uint32_t deepest = 0;
    for (uint32_t rank = 0; rank < ranks; rank++) {
        uint32_t depth = 0;
        for (uint32_t at = rank; at > 0 && depth <= ranks; at = trees[at].parent)
            depth++;
        deepest = MAX(deepest, depth);
        ck_assert_uint_le(trees[rank].child_count, firsts[rank] == rank ? 2 * fanout : fanout);
        for (uint32_t i = 0; i < trees[rank].child_count; i++, edges++) {
            ck_assert_uint_eq(trees[trees[rank].children[i]].parent, rank);
            crossings += firsts[trees[rank].children[i]] != firsts[rank];
        }
    }
    ck_assert_uint_eq(edges, ranks - 1);
    ck_assert_uint_eq(crossings, nodes - 1);
    ck_assert_uint_eq(deepest, trees[0].depth);
    for (uint32_t rank = 0; rank < ranks; rank++)
        es_tree_clear(&trees[rank]);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("routes");
    tcase_add_loop_test(tests, every_way_takes_at_most_three_hops, 0, 40);
    tcase_add_loop_test(tests, peers_are_few, 0, 7);
    tcase_add_loop_test(tests, a_tree_spans_the_ranks_and_enters_each_node_once, 0, 40);
    return run_suite("routes", tests);
}
