/* Ties, endings and extreme times, under every protocol that they apply to. */
#include <math.h>

#include "test/rig/batch.h"

static const struct {
    const char *words;
    size_t protocols;
    double events, last_time;
} drains[] = {
    /* The last event falls inside a window, long before the end. */
    {"trial.case=hop trial.count=10 run.end=1e15", 5, 10, 12.25},
    {"trial.case=empty run.end=1e15", 5, 0, -1},
    /* Time steps would rightly visit all the empty time. */
    {"trial.case=sparse trial.count=10 run.end=1e15", 4, 10, 9e9 + 1},
    /* A chain of zero delays across LPs; of delays lost in rounding, on one LP and across them. */
    {"trial.case=chain trial.lookahead=0", 2, 1000, 1},
    {"trial.case=chain trial.lookahead=1", 5, 1000, 1},
    {"trial.case=chain trial.lookahead=1e-30 trial.count=40", 4, 40, 1},
    {"trial.case=rounding trial.lookahead=0.1 trial.count=100", 5, 100, 10.3},
    {"trial.case=tiny_self trial.lookahead=50 trial.count=100", 5, 100, 451},
    {"trial.case=burst trial.count=200000", 5, 200001, 2},
};

START_TEST(the_queue_drains)
{
    g_autofree char *words = g_strconcat("run.model=trial ", drains[_i].words, NULL);
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 3, drains[_i].protocols, words);
    batch_add(cases, 2, "%s run.protocol=timewarp timewarp.workers=2", words);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "no events left");
    ck_assert_double_eq(batch_number(cases, 0, "events_committed"), drains[_i].events);
    ck_assert_double_eq_tol(batch_number(cases, 0, "last_event_time"), drains[_i].last_time, 1e-5);
    ck_assert_double_eq_tol(batch_number(cases, 0, "results.finished_at"),
                            fmax(drains[_i].last_time, 0), 1e-5);
}
END_TEST

START_TEST(an_event_at_the_end_time_does_not_run)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 5, "run.model=trial trial.case=hop run.end=6");
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "end time reached");
    ck_assert_double_eq(batch_number(cases, 0, "last_event_time"), 4.75);
    ck_assert_double_eq(batch_number(cases, 0, "results.finished_at"), 6);
}
END_TEST

static const uint32_t few_lps[] = {1, 2, 7};

START_TEST(ranks_may_outnumber_lps)
{
    g_autofree char *words =
        g_strdup_printf("run.model=trial trial.case=hop trial.count=20 trial.lps=%u", few_lps[_i]);
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 3, 5, words);
    batch_add_protocols(cases, 4, 5, words);
    batch_add(cases, 4, "%s run.protocol=timewarp timewarp.workers=2 run.mapping=roundrobin",
              words);
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, 0, "results.inits"), few_lps[_i]);
    ck_assert_double_eq(batch_number(cases, 0, "results.seen"), 20);
    ck_assert(json_is_null(batch_field(cases, 0, "results.winner")) == (few_lps[_i] < 3));
}
END_TEST

START_TEST(neither_side_of_a_tie_is_favoured)
{
    g_autoptr(batch) cases = batch_new();
    for (int seed = 1; seed <= 400; seed++)
        batch_add(cases, 1, "run.model=trial trial.case=tie run.seed=%d", seed);
    batch_run_unchecked(cases);
    ck_assert_double_eq_tol(batch_total(cases, "tie", "results.winner"), 200, 35);
}
END_TEST

START_TEST(the_scale_of_time_does_not_matter)
{
    static const int exponents[] = {0, -30, 30};
    g_autoptr(batch) cases = batch_new();
    for (size_t i = 0; i < G_N_ELEMENTS(exponents); i++) {
        const double unit = ldexp(1, exponents[i]);
        g_autofree char *words =
            g_strdup_printf("phold.lps=200 phold.lookahead=%.17g phold.mean=%.17g run.end=%.17g",
                            unit / 8, unit, 50 * unit);
        batch_add_protocols(cases, 2, 5, words);
    }
    batch_run(cases);
    for (size_t i = 6; i < cases->cases->len; i++)
        ck_assert_double_eq(batch_number(cases, i, "events_committed"),
                            batch_number(cases, 0, "events_committed"));
    /* The same number of windows and of steps stands in for the same speed. */
    for (size_t i = 6; i < cases->cases->len; i++)
        if (i % 6 >= 4)
            ck_assert_double_eq(batch_number(cases, i, "gvt_rounds"),
                                batch_number(cases, i % 6, "gvt_rounds"));
}
END_TEST

/* Ten events, 1.25 apart from time 1, with a lookahead of 0.25. */
START_TEST(the_barrier_jumps_and_steps_do_not)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 5,
                        "run.model=trial trial.case=hop trial.count=10 trial.lookahead=0.25");
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, 4, "gvt_rounds"), 10);
    ck_assert_double_eq(batch_number(cases, 5, "gvt_rounds"), 12.5 / 0.25);
}
END_TEST

START_TEST(nulls_do_not_creep_over_empty_time)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, 2,
              "run.model=trial trial.case=sparse trial.count=50 run.end=1e15 run.protocol=cmb");
    batch_run(cases);
    ck_assert_double_lt(batch_number(cases, 0, "null_messages"), 50 * 300);
}
END_TEST

START_TEST(only_linked_ranks_exchange_nulls)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, 4, "run.model=trial trial.case=race run.protocol=cmb");
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, 0, "details.links"), 1);
    ck_assert_double_eq(batch_number(cases, 0, "details.nulls_by_link.0.to"), 3);
    ck_assert_double_eq(batch_number(cases, 0, "details.nulls_by_link.0.nulls"),
                        batch_number(cases, 0, "null_messages"));
}
END_TEST

static const struct {
    uint32_t ranks;
    const char *words, *message;
} refusals[] = {
    {2, "run.protocol=cmb phold.lookahead=0",
     "would work: sequential (on one rank), timewarp, wolf"},
    {1, "run.protocol=treebarrier phold.lookahead=0", "treebarrier needs a lookahead"},
    {1, "run.protocol=timestepped phold.lookahead=0", "would work: sequential, timewarp, wolf"},
    {2, "run.protocol=sequential", "sequential takes one rank"},
    {1, "run.protocol=timestepped timestepped.step=0.11", "above the model's lookahead of 0.1"},
    {1, "run.protocol=cmb cmb.nulls=safe", "needs a clock"},
    {1, "run.protocol=cmb cmb.nulls=forecast", "needs links and a forecast"},
    {1, "run.protocol=cmb cmb.nulls=safe run.model=tangle tangle.lookahead=0.5",
     "above half a tick"},
    {1, "run.protocol=timewarp timewarp.throttle=window", "needs timewarp.window"},
    {1, "run.mapping=model", "no mapping of its own"},
    {1, "phold.lookahead=2", "phold.mean"},
    {2, "phold.lps=1e18", "fewer LPs or more ranks"},
    {1, "run.model=trial trial.lps=0", "no LPs"},
    {1, "run.model=trial trial.case=odd_clock", "a whole number from 1 to 2^32 - 1, not 2.5"},
};

START_TEST(what_cannot_work_is_refused)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, refusals[_i].ranks, "%s", refusals[_i].words);
    batch_run_unchecked(cases);
    assert_contains(batch_text(cases, 0, "refusal"), refusals[_i].message);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("edges");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, the_queue_drains, drains);
    tcase_add_test(tests, an_event_at_the_end_time_does_not_run);
    add_table_test(tests, ranks_may_outnumber_lps, few_lps);
    tcase_add_test(tests, neither_side_of_a_tie_is_favoured);
    tcase_add_test(tests, the_scale_of_time_does_not_matter);
    tcase_add_test(tests, the_barrier_jumps_and_steps_do_not);
    tcase_add_test(tests, nulls_do_not_creep_over_empty_time);
    tcase_add_test(tests, only_linked_ranks_exchange_nulls);
    add_table_test(tests, what_cannot_work_is_refused, refusals);
    return run_suite("edges", tests);
}
