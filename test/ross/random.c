/* The generator and its distributions, against values that ROSS 8.1.1 gives. */
#include "compat/include/ross.h"
#include "test/suite.h"

static tw_rng_stream stream_numbered(tw_lpid number)
{
    tw_rng_stream stream;
    tw_rand_initial_seed(&stream, number, NULL);
    return stream;
}

static const struct {
    tw_lpid stream;
    uint32_t draw;
    double value, tolerance;
} uniforms[] = {
    {0, 1, 0.905877, 1e-6},    {0, 5, 0.614847, 1e-6},       {0, 100, 0.640415, 1e-6},
    {1, 1, 0.870713932, 1e-9}, {1000, 1, 0.987025515, 1e-9}, {1000, 2, 0.035515576, 1e-9},
};

START_TEST(streams_begin_as_in_ross)
{
    tw_rng_stream stream = stream_numbered(uniforms[_i].stream);
    double value = 0;
    while (stream.count < uniforms[_i].draw)
        value = tw_rand_unif(&stream);
    ck_assert_double_eq_tol(value, uniforms[_i].value, uniforms[_i].tolerance);
}

START_TEST(a_stream_number_has_64_bits)
{
    tw_rng_stream stream = stream_numbered(5000000000123);
    char text[64] = "";
    FILE *const out = fmemopen(text, sizeof text, "w");
    rng_write_state(&stream, out);
    fclose(out);
    ck_assert_str_eq(text, "1930514038 1487187881 1033722658 1762252102 \n");
}

/* Stepping back divides, and stepping forward folds: each checks the other. */
START_TEST(reversing_retraces_every_draw)
{
    enum {
        DRAWS = 100000
    };
    g_autofree double *values = g_new(double, DRAWS);
    tw_rng_stream stream = stream_numbered(3);
    for (int i = 0; i < DRAWS; i++)
        values[i] = tw_rand_unif(&stream);
    uint32_t wrong = 0;
    for (int i = DRAWS - 2; i >= 0; i--)
        wrong += tw_rand_reverse_unif(&stream) != values[i] || values[i] < 0 || values[i] >= 1;
    ck_assert_uint_eq(wrong, 0);
    ck_assert_uint_eq(stream.count, 1);
}

#define assert_thousand(expression, expected, draws)                                               \
    do {                                                                                           \
        tw_rng_stream g = stream_numbered(7);                                                      \
        double sum = 0;                                                                            \
        for (int i = 0; i < 1000; i++)                                                             \
            sum += (double)(expression);                                                           \
        ck_assert_msg(fabs(sum - (expected)) <= 1e-13 * (expected) && g.count == (draws),          \
                      "%s: %.15g in %lu draws", #expression, sum, g.count);                        \
    } while (0)

START_TEST(distributions_give_the_sums_and_draws_of_ross)
{
    unsigned draws = 0;
    assert_thousand(tw_rand_exponential(&g, 2.5), 2522.82947172487, 1000);
    assert_thousand(tw_rand_integer(&g, -5, 17), 6313, 1000);
    assert_thousand(tw_rand_integer(&g, 5, 4), 0, 0);
    assert_thousand(tw_rand_integer(&g, 0, LONG_MAX), 513.3618578503 * (double)LONG_MAX, 1000);
    assert_thousand(tw_rand_ulong(&g, 3, 900), 463496, 1000);
    assert_thousand(tw_rand_ulong(&g, 3, 2), 3000, 1000);
    assert_thousand(tw_rand_ulong(&g, 3, 1), 0, 0);
    assert_thousand(tw_rand_weibull(&g, 3, 1.5), 2978.90897043079, 1000);
    assert_thousand(tw_rand_pareto(&g, 1.5, 2), 6214.44037144868, 1000);
    assert_thousand(tw_rand_binomial(&g, 10, 0.3), 3039, 10000);
    assert_thousand(tw_rand_geometric(&g, 0.2), 4837, 4837);
    assert_thousand(tw_rand_poisson(&g, 3.3), 3199, 4199);
    assert_thousand(tw_rand_normal_sd(&g, 3, 0.7, &draws), 3003.4220922088, 1000);
    assert_thousand(tw_rand_gamma(&g, 1, 2.3), 2321.00311398688, 1000);
    assert_thousand(tw_rand_gamma(&g, 3.7, 2.3), 8540.64754331519, 2364);
    assert_thousand(tw_rand_gamma(&g, 0.3, 2.3), 712.333086618857, 2448);
}

START_TEST(a_normal_reports_its_draws)
{
    tw_rng_stream stream = stream_numbered(0);
    for (unsigned i = 0; i < 4; i++) {
        unsigned draws = 9;
        tw_rand_normal01(&stream, &draws);
        ck_assert_uint_eq(draws, i % 2 ? 0 : 2);
    }
}

int main(void)
{
    TCase *const tests = tcase_create("random");
    add_table_test(tests, streams_begin_as_in_ross, uniforms);
    tcase_add_test(tests, a_stream_number_has_64_bits);
    tcase_add_test(tests, reversing_retraces_every_draw);
    tcase_add_test(tests, distributions_give_the_sums_and_draws_of_ross);
    tcase_add_test(tests, a_normal_reports_its_draws);
    return run_suite("ross_random", tests);
}
