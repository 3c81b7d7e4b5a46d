/* The random distributions against their textbook moments. */
#include "engine/handler/handler.h"
#include "test/suite.h"

enum {
    DRAWS = 200000
};

typedef enum law {
    UNIFORM,
    BELOW,
    EXPONENTIAL,
    NORMAL,
    LOGNORMAL,
    GAMMA,
    WEIBULL,
    PARETO,
    GEOMETRIC,
    BINOMIAL,
    POISSON
} law;

static const struct {
    law law;
    double a, b, mean, variance;
} laws[] = {
    {UNIFORM, 0, 0, 0.5, 1.0 / 12},
    {BELOW, 6, 0, 2.5, 35.0 / 12},
    {BELOW, 0x1.8p63, 0, 0x1.8p62, 0x1.8p63 * 0x1.8p63 / 12},
    {EXPONENTIAL, 3, 0, 3, 9},
    {NORMAL, -2, 3, -2, 9},
    {LOGNORMAL, 0, 0.5, 1.133148, 0.364696},
    {GAMMA, 0.4, 2, 0.8, 1.6},
    {GAMMA, 7, 0.5, 3.5, 1.75},
    {WEIBULL, 2, 1, 0.886227, 0.214602},
    {PARETO, 10, 9, 10, 1.25},
    {GEOMETRIC, 0.25, 0, 4, 12},
    {BINOMIAL, 10, 0.3, 3, 2.1},
    {BINOMIAL, 1e6, 0.2, 2e5, 1.6e5},
    {POISSON, 2.5, 0, 2.5, 2.5},
    {POISSON, 5000, 0, 5000, 5000},
};

static double draw(es_lp *lp, law kind, double a, double b)
{
    switch (kind) {
    case UNIFORM:
        return es_random_uniform(lp);
    case BELOW:
        return (double)es_random_below(lp, (uint64_t)a);
    case EXPONENTIAL:
        return es_random_exponential(lp, a);
    case NORMAL:
        return es_random_normal(lp, a, b);
    case LOGNORMAL:
        return es_random_lognormal(lp, a, b);
    case GAMMA:
        return es_random_gamma(lp, a, b);
    case WEIBULL:
        return es_random_weibull(lp, a, b);
    case PARETO:
        return es_random_pareto(lp, a, b);
    case GEOMETRIC:
        return (double)es_random_geometric(lp, a);
    case BINOMIAL:
        return (double)es_random_binomial(lp, (uint64_t)a, b);
    default:
        return (double)es_random_poisson(lp, a);
    }
}

START_TEST(moments_match)
{
    es_lp_record record = {.id = 3};
    es_lp lp = {.seed = 11};
    es_lp_attach(&lp, &record, 0, ES_IN_INIT);
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < DRAWS; i++) {
        const double off = draw(&lp, laws[_i].law, laws[_i].a, laws[_i].b) - laws[_i].mean;
        sum += off;
        squares += off * off;
    }
    ck_assert_double_eq_tol(sum / DRAWS, 0, 4 * sqrt(laws[_i].variance / DRAWS));
    ck_assert_double_eq_tol(squares / DRAWS / laws[_i].variance, 1, 0.04);
}
END_TEST

/* Kolmogorov and Smirnov's test at 1%, and the count beyond the ziggurat's base. */
START_TEST(the_exponential_has_its_shape)
{
    enum {
        MANY = 4000000,
        BINS = 1000
    };
    static double counts[BINS];
    es_lp_record record = {0};
    es_lp lp = {.seed = 5};
    es_lp_attach(&lp, &record, 0, ES_IN_INIT);
    double far = 0;
    for (int i = 0; i < MANY; i++) {
        const double x = es_random_exponential(&lp, 1);
        counts[(size_t)(-expm1(-x) * BINS)]++;
        far += x > 8;
    }
    double below = 0;
    for (size_t bin = 0; bin < BINS; bin++) {
        below += counts[bin] / MANY;
        ck_assert_double_eq_tol(below, (double)(bin + 1) / BINS, 1.63 / sqrt(MANY));
    }
    ck_assert_double_eq_tol(far, MANY * exp(-8), 4 * sqrt(MANY * exp(-8)));
}
END_TEST

/* The first vector that Random123 publishes for philox2x64-10. */
START_TEST(the_stream_is_philox_and_a_counter_restores_it)
{
    es_lp_record record = {0};
    es_lp lp = {0};
    for (int pass = 0; pass < 2; pass++) {
        record.cursor.draws = 0;
        es_lp_attach(&lp, &record, 0, ES_IN_INIT);
        ck_assert_uint_eq(es_random_bits(&lp), 0xca00a0459843d731U);
        ck_assert_uint_eq(es_random_bits(&lp), 0x66c24222c9a845b5U);
        es_random_bits(&lp);
    }
    /* Random123's known answer for the digits of pi shows which word is which. */
    record = (es_lp_record){.cursor.draws = 0x243f6a8885a308d3U, .id = 0x13198a2e03707344U};
    lp.seed = 0xa4093822299f31d0U;
    es_lp_attach(&lp, &record, 0, ES_IN_INIT);
    ck_assert_uint_eq(es_random_bits(&lp), 0x0a5e742c2997341cU);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("random");
    add_table_test(tests, moments_match, laws);
    tcase_add_test(tests, the_exponential_has_its_shape);
    tcase_add_test(tests, the_stream_is_philox_and_a_counter_restores_it);
    return run_suite("random", tests);
}
