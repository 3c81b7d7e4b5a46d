/* Partitions are balanced, cut little, keep short links whole, and give way to good blocks. */
#include <math.h>

#include "engine/lp/blocks.h"
#include "engine/lp/partition.h"
#include "test/suite.h"

typedef struct verdict {
    bool tabled;
    uint32_t cut, fullest;
    double shortest_cut;
} verdict;

static GArray *no_links(void)
{
    return g_array_new(FALSE, FALSE, sizeof(es_link));
}

static void add(GArray *links, uint32_t from, uint32_t to, double lookahead)
{
    const es_link link = {.from = from, .to = to, .lookahead = lookahead};
    g_array_append_val(links, link);
}

static void add_ring(GArray *links, uint32_t lps, double lookahead)
{
    for (uint32_t id = 0; id < lps; id++)
        add(links, id, (id + 1) % lps, lookahead);
}

/* A torus of 40 by 40, whose ids are scattered so that blocks mean nothing. */
static GArray *torus(double along_rows, double along_columns)
{
    GArray *const links = no_links();
    for (uint32_t at = 0; at < 1600; at++) {
        add(links, at * 611 % 1600, (at - at % 40 + (at + 1) % 40) * 611 % 1600, along_rows);
        add(links, at * 611 % 1600, (at + 40) * 611 % 1600, along_columns);
    }
    return links;
}

/* It partitions twice, and both must agree. */
static verdict judge(GArray *links, uint32_t lps, uint32_t ranks)
{
    es_links_sort(links);
    g_autofree uint32_t *rank_of = NULL;
    g_autofree uint32_t *again = NULL;
    ck_assert(es_partition(links, lps, ranks, &rank_of, NULL));
    ck_assert(es_partition(links, lps, ranks, &again, NULL));
    ck_assert(rank_of ? again && memcmp(rank_of, again, lps * sizeof *again) == 0 : !again);

    verdict result = {.tabled = rank_of != NULL, .shortest_cut = INFINITY};
    const es_blocks blocks = es_blocks_of(lps, ranks);
    g_autofree uint32_t *held = g_new0(uint32_t, ranks);
    g_autofree uint32_t *place = g_new0(uint32_t, lps);
    for (uint32_t id = 0; id < lps; id++) {
        place[id] = rank_of ? rank_of[id] : es_blocks_rank(&blocks, id);
        if (place[id] >= ranks)
            ck_abort_msg("LP %u is on rank %u", id, place[id]);
        held[place[id]]++;
        result.fullest = MAX(result.fullest, held[place[id]]);
    }
    for (guint i = 0; i < links->len; i++) {
        const es_link *const link = &g_array_index(links, es_link, i);
        if (place[link->from] != place[link->to]) {
            result.cut++;
            result.shortest_cut = fmin(result.shortest_cut, link->lookahead);
        }
    }
    return result;
}

START_TEST(a_scattered_torus_is_cut_along_its_lines)
{
    g_autoptr(GArray) links = torus(_i, _i);
    const verdict result = judge(links, 1600, 4);
    ck_assert_uint_le(result.cut, 200); /* four squares cut 160 */
    ck_assert_uint_le(result.fullest, 420);
}
END_TEST

START_TEST(short_rows_stay_whole)
{
    g_autoptr(GArray) links = torus(_i * 0.5, 1);
    const verdict result = judge(links, 1600, 20); /* squares would weigh less than strips */
    ck_assert_double_eq(result.shortest_cut, 1);
    ck_assert_uint_eq(result.fullest, 80);
}
END_TEST

/* Both lookaheads are of one class, so only their weights tell them apart. */
START_TEST(the_longer_links_are_cut_first)
{
    g_autoptr(GArray) links = torus(_i ? 1 : 1.9, _i ? 1.9 : 1);
    ck_assert_double_eq(judge(links, 1600, 2).shortest_cut, 1.9);
}
END_TEST

START_TEST(good_blocks_are_kept_unless_they_cut_a_short_link)
{
    g_autoptr(GArray) links = no_links();
    add_ring(links, 1000, 1);
    add(links, 1, 0, _i * 1e-3);
    ck_assert(!judge(links, 1000, 2).tabled);
    add(links, 500, 499, _i * 1e-3);
    const verdict result = judge(links, 1000, 2);
    ck_assert_double_eq(result.shortest_cut, 1);
    ck_assert_uint_le(result.fullest, 550);
}
END_TEST

/* Three chains of short links do not pack into two ranks. */
START_TEST(only_links_of_zero_are_worth_an_imbalance)
{
    g_autoptr(GArray) links = no_links();
    for (uint32_t id = 0; id < 90; id++)
        add(links, id, (id + 1) % 90, id % 30 == 29 ? 1 : _i * 0.01);
    const verdict result = judge(links, 90, 2);
    ck_assert_double_eq(result.shortest_cut, _i ? 0.01 : 1);
    ck_assert_uint_le(result.fullest, _i ? 49 : 60);
}
END_TEST

START_TEST(classes_are_joined_from_the_shortest)
{
    g_autoptr(GArray) links = no_links();
    for (uint32_t at = 0; at < 256; at++) /* 0, 1, 0, 10, 0, 1, 0, 100 and so on */
        add(links, at * 77 % 256, (at + 1) * 77 % 256,
            at % 2 ? pow(10, g_bit_nth_lsf(at + 1, -1) - 1) : 0);
    const verdict result = judge(links, 256, 8);
    ck_assert_double_eq(result.shortest_cut, 1e4);
    ck_assert_uint_eq(result.fullest, 32);
}
END_TEST

START_TEST(odd_shapes_stay_balanced)
{
    g_autoptr(GArray) hub = no_links();
    for (uint32_t id = 1; id < 3000; id++) {
        add(hub, 0, id, 1);
        add(hub, id, 0, 1);
    }
    ck_assert_uint_le(judge(hub, 3000, 3).fullest, 1050);

    g_autoptr(GArray) one = no_links();
    add(one, 0, 99, 1);
    const verdict loose = judge(one, 100, 4);
    ck_assert_uint_eq(loose.cut, 0);
    ck_assert_uint_le(loose.fullest, 27);

    g_autoptr(GArray) few = no_links();
    add_ring(few, 3, 1);
    ck_assert_uint_eq(judge(few, 3, 8).fullest, 1);
    add(few, 2, 1, 0);
    ck_assert_double_eq(judge(few, 3, 8).shortest_cut, 1);
}
END_TEST

START_TEST(random_graphs_stay_balanced)
{
    static const double lookaheads[] = {0, 1e-300, 0.01, 1, 1.5, 1e308};
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    for (uint32_t round = 0; round < 100; round++) {
        const int32_t lps = g_rand_int_range(dice, 2, 120);
        const uint32_t ranks = (uint32_t)g_rand_int_range(dice, 2, 12);
        g_autoptr(GArray) links = no_links();
        for (int32_t left = g_rand_int_range(dice, 1, 3 * lps); left > 0; left--) {
            const int32_t from = g_rand_int_range(dice, 0, lps);
            add(links, (uint32_t)from, (uint32_t)((from + g_rand_int_range(dice, 1, lps)) % lps),
                lookaheads[g_rand_int_range(dice, 0, G_N_ELEMENTS(lookaheads))]);
        }
        ck_assert_double_le(judge(links, (uint32_t)lps, ranks).fullest,
                            ceil(1.5 * ceil((double)lps / ranks)));
    }
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("partition");
    tcase_add_loop_test(tests, a_scattered_torus_is_cut_along_its_lines, 0, 2);
    tcase_add_loop_test(tests, short_rows_stay_whole, 0, 2);
    tcase_add_loop_test(tests, the_longer_links_are_cut_first, 0, 2);
    tcase_add_loop_test(tests, good_blocks_are_kept_unless_they_cut_a_short_link, 0, 2);
    tcase_add_loop_test(tests, only_links_of_zero_are_worth_an_imbalance, 0, 2);
    tcase_add_test(tests, classes_are_joined_from_the_shortest);
    tcase_add_test(tests, odd_shapes_stay_balanced);
    tcase_add_test(tests, random_graphs_stay_balanced);
    return run_suite("partition", tests);
}
