/* Exact sums, the diameter of links, and Tay and Teo's equations, against values worked by hand. */
#include <float.h>

#include "engine/model/links.h"
#include "engine/results/exact_sum.h"
#include "protocols/timewarp/throttle/throttle.h"
#include "test/unit/alone.h"

static const struct {
    double terms[4], total;
} sums[] = {
    {{1e100, 1, -1e100, 0}, 1},
    {{DBL_MAX, DBL_MAX, -DBL_MAX, 0}, DBL_MAX},
    {{DBL_TRUE_MIN, 1, DBL_TRUE_MIN, -1}, 2 * DBL_TRUE_MIN},
    {{-0.25, 0x1p-60, -3, -0x1p-60}, -3.25},
};

START_TEST(a_sum_is_exact_in_any_order)
{
    for (int start = 0; start < 4; start++) {
        es_exact_sum sum = {0};
        for (int i = 0; i < 4; i++)
            es_exact_sum_add(&sum, sums[_i].terms[(start + i) % 4]);
        ck_assert(es_exact_sum_value(sum) == sums[_i].total);
    }
}
END_TEST

START_TEST(a_torus_of_four_by_four_has_diameter_four)
{
    g_autoptr(GArray) links = g_array_new(FALSE, FALSE, sizeof(es_link));
    ck_assert_uint_eq(es_links_diameter(links, 16), 1);
    for (uint64_t id = 0; id < 16; id++) {
        const uint64_t east = id - id % 4 + (id + 1) % 4;
        const uint64_t south = (id + 4) % 16;
        const es_link both_ways[] = {{id, east, 1}, {east, id, 1}, {id, south, 1}, {south, id, 1}};
        g_array_append_vals(links, both_ways, 4);
    }
    es_links_sort(links);
    ck_assert_uint_eq(es_links_diameter(links, 16), 4);
}
END_TEST

START_TEST(equation_18_gives_the_papers_spreads)
{
    ck_assert_double_eq(es_progress_window_spread(&(es_warp_settings){0}, 12, 3), 0.75);
    ck_assert_double_eq_tol(es_progress_window_spread(&(es_warp_settings){0}, 16, 4), 0.7273, 5e-5);
    ck_assert_double_eq(es_progress_window_spread(&(es_warp_settings){0}, 100, 3), 1);
    ck_assert_double_eq(es_progress_window_spread(&(es_warp_settings){.spread = 0.5}, 12, 3), 0.5);
}
END_TEST

START_TEST(equation_16_has_all_its_terms)
{
    const es_warp_costs costs = {.events = 100,
                                 .undone = 0.5,
                                 .event_s = 2,
                                 .arrivals = 70,
                                 .departures = 80,
                                 .buffer_s = 3,
                                 .transmit_s = 1,
                                 .gvt_interval = 10,
                                 .amplifier = 1.25};
    ck_assert_double_eq(es_time_model_predict(&costs), 300 + (210 + 320) + 15 * 14 + 450 + 75);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("formulas");
    add_table_test(tests, a_sum_is_exact_in_any_order, sums);
    tcase_add_test(tests, a_torus_of_four_by_four_has_diameter_four);
    tcase_add_test(tests, equation_18_gives_the_papers_spreads);
    tcase_add_test(tests, equation_16_has_all_its_terms);
    return run_suite_with_mpi("formulas", tests);
}
