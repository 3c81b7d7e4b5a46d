/* The progress line and the timeline over runs too long to wait for. */
#include "driver/output/timeline.h"
#include "driver/progress.h"
#include "test/suite.h"

static const struct {
    double wall_s, gvt;
    const char *line;
} moments[] = {
    {10, 250, " 25.0%  time 250 of 1000, 10s so far, 30s left"},
    {119.7, 999.99, " 99.9%  time 999.99 of 1000, 2m 00s so far, 1s left"},
    {4500, 31.25, "  3.1%  time 31.25 of 1000, 1h 15m so far, 1.61 days left"},
    {5, 0, "  0.0%  time 0 of 1000, 5s so far, unknown time left"},
};

START_TEST(the_line_gives_the_time_left)
{
    es_progress progress = {.end = 1000};
    g_autofree char *line = es_progress_line(&progress, moments[_i].wall_s, moments[_i].gvt);
    ck_assert_str_eq(line, moments[_i].line);
}

START_TEST(a_quick_start_is_forgotten)
{
    es_progress progress = {.end = 1024};
    for (int second = 1; second < 12; second++)
        g_free(es_progress_line(&progress, second, 500 + 16 * second));
    g_autofree char *line = es_progress_line(&progress, 12, 500 + 16 * 12);
    assert_contains(line, ", 21s left");
}

START_TEST(a_month_has_few_rows)
{
    uint32_t rows = 0;
    double wall_s = 0;
    for (; wall_s < 31 * 86400; rows++)
        wall_s = es_timeline_next_s(wall_s, 2);
    ck_assert(rows > 2000 && rows < 3000);
}

int main(void)
{
    TCase *const tests = tcase_create("pacing");
    add_table_test(tests, the_line_gives_the_time_left, moments);
    tcase_add_test(tests, a_quick_start_is_forgotten);
    tcase_add_test(tests, a_month_has_few_rows);
    return run_suite("pacing", tests);
}
