/* The statistics of reports, against printed tables and worked examples. */
#include <math.h>

#include "report/digits.h"
#include "report/statistics.h"
#include "study/execution.h"
#include "test/suite.h"

#define MEAN(...)                                                                                  \
    es_estimate_mean((const double[]){__VA_ARGS__}, G_N_ELEMENTS(((const double[]){__VA_ARGS__})))

static const double percentiles[][2] = {{1, 12.706205}, {2, 4.302653},   {3, 3.182446},
                                        {4, 2.776445},  {9, 2.262157},   {10, 2.228139},
                                        {30, 2.042272}, {100, 1.983972}, {1000, 1.962339}};

START_TEST(students_t_matches_the_tables)
{
    ck_assert_double_eq_tol(es_student_975(percentiles[_i][0]), percentiles[_i][1], 1e-6);
}

START_TEST(a_mean_has_its_interval)
{
    const es_estimate eight = MEAN(2, 4, 4, 4, 5, 5, 7, 9); /* variance 32/7 */
    ck_assert_double_eq(eight.mean, 5);
    ck_assert_double_eq_tol(es_estimate_margin(eight), 2.364624 * sqrt(32.0 / 7 / 8), 1e-6);
    ck_assert_double_eq_tol(es_estimate_margin(MEAN(1e9 + 1, 1e9 + 2, 1e9 + 3)), 2.484138, 1e-6);
}

START_TEST(equal_single_and_missing_samples)
{
    ck_assert_double_eq(MEAN(0.1, 0.1, 0.1).mean, 0.1);
    ck_assert_double_eq(es_estimate_margin(MEAN(0.1, 0.1, 0.1)), 0);
    ck_assert_double_eq(MEAN(7).mean, 7);
    ck_assert_double_nan(es_estimate_margin(MEAN(7)));
    ck_assert_double_nan(MEAN(1, NAN, 3).mean);
    ck_assert_double_nan(es_estimate_mean(NULL, 0).mean);
}

/* Variances of the means: 1/3 and 4/3, so the degrees are (5/3)^2 / (1/18 + 16/18) = 50/17. */
START_TEST(welchs_test)
{
    const es_estimate difference = es_estimate_blend(MEAN(1, 2, 3), 1, MEAN(4, 6, 8), -1);
    ck_assert_double_eq(difference.mean, -4);
    ck_assert_double_eq_tol(difference.error, sqrt(5.0 / 3), 1e-12);
    ck_assert_double_eq_tol(difference.freedom, 50.0 / 17, 1e-12);
    /* The margin lies between those of 2.9 and 3 degrees: 4.11 to 4.2. */
    ck_assert(es_within_noise(es_estimate_blend(MEAN(1, 2, 3), 1, MEAN(4.1, 6.1, 8.1), -1)));
    ck_assert(!es_within_noise(es_estimate_blend(MEAN(1, 2, 3), 1, MEAN(4.2, 6.2, 8.2), -1)));
    ck_assert(es_within_noise(es_estimate_blend(MEAN(5, 5), 1, MEAN(5, 5), -1)));
    ck_assert(!es_within_noise(es_estimate_blend(MEAN(5, 5), 1, MEAN(6, 6), -1)));
    ck_assert(!es_within_noise(es_estimate_blend(MEAN(5), 1, MEAN(5), -1)));
}

START_TEST(a_ratio_adds_relative_errors)
{
    const es_estimate ratio = es_estimate_ratio(MEAN(9, 10, 11), MEAN(18, 20, 22));
    ck_assert_double_eq(ratio.mean, 0.5);
    ck_assert_double_eq_tol(es_estimate_margin(ratio), 2.776445 * 0.5 * 0.1 * sqrt(2.0 / 3), 1e-6);
    ck_assert_double_nan(es_estimate_ratio(MEAN(1, 2), MEAN(0, 0)).mean);
}

START_TEST(the_pareto_front)
{
    const double x[] = {1, 2, 2, 3, 4, 1};
    const double y[] = {9, 5, 6, 5, 1, 9};
    const bool front[] = {true, true, false, false, true, true};
    for (size_t i = 0; i < G_N_ELEMENTS(x); i++)
        ck_assert_int_eq(es_on_pareto_front(x, y, G_N_ELEMENTS(x), i), front[i]);
}

START_TEST(time_left_follows_each_configuration)
{
    const uint32_t pending[] = {2, 1, 3};
    ck_assert_double_eq(es_time_left_s(pending, (const double[]){10, 2, 0}, 3), 20 + 2 + 3 * 6);
    ck_assert_double_nan(es_time_left_s(pending, (const double[]){0, 0, 0}, 3));
}

static const struct {
    double value;
    const char *text;
} figures[] = {{0, "0"},         {7, "7"},          {0.012345, "0.0123"},     {12.345, "12.3"},
               {-123.4, "-123"}, {-1234, "-1,234"}, {1234567.8, "1,234,568"}, {3.21e-9, "3.21e-09"},
               {NAN, "\u2013"}};

START_TEST(figures_have_three_digits)
{
    g_autoptr(es_document) document = es_document_new();
    ck_assert_str_eq(es_digits_alone(document, figures[_i].value), figures[_i].text);
}

int main(void)
{
    TCase *const tests = tcase_create("statistics");
    add_table_test(tests, students_t_matches_the_tables, percentiles);
    tcase_add_test(tests, a_mean_has_its_interval);
    tcase_add_test(tests, equal_single_and_missing_samples);
    tcase_add_test(tests, welchs_test);
    tcase_add_test(tests, a_ratio_adds_relative_errors);
    tcase_add_test(tests, the_pareto_front);
    tcase_add_test(tests, time_left_follows_each_configuration);
    add_table_test(tests, figures_have_three_digits, figures);
    return run_suite("statistics", tests);
}
