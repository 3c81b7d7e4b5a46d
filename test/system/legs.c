/* A run that pauses gives the answer of one that does not. The rig checks each cut. */
#include "test/rig/batch.h"

static const char *const workloads[] = {
    "phold.lps=64 phold.events=4 phold.lookahead=1 run.end=40",
    "run.model=tangle run.end=40",
    "run.model=alarm run.end=40",
    "run.model=alarm alarm.stop=30",
};

static const char *const variants[] = {
    "run.protocol=timewarp timewarp.throttle=none timewarp.cancellation=lazy",
    "run.protocol=timewarp timewarp.throttle=none timewarp.checkpoint=7",
    "run.protocol=timewarp timewarp.workers=1",
    "run.protocol=wolf",
    "run.protocol=treebarrier",
    "run.protocol=timestepped",
    "run.protocol=cmb", /* last, as it cannot pause after rounds */
};

START_TEST(pauses_change_no_result)
{
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workloads[_i]);
    batch_add(cases, 1, "%s run.protocol=sequential pause=3", workloads[_i]);
    for (size_t v = 0; v < G_N_ELEMENTS(variants); v++)
        batch_add(cases, 3, "%s %s pause=3 jitter=1", workloads[_i], variants[v]);
    const size_t by_rounds = cases->cases->len;
    for (size_t v = 0; v + 1 < G_N_ELEMENTS(variants); v++)
        batch_add(cases, 2, "%s %s pause_rounds=2 jitter=2", workloads[_i], variants[v]);
    batch_run(cases);

    /* At 3, 6... and last at the first that finds no event left. */
    const double expected = floor(batch_number(cases, 0, "last_event_time") / 3) + 1;
    ck_assert_double_gt(expected, 3);
    for (size_t i = 1; i < by_rounds; i++)
        ck_assert_double_eq(batch_number(cases, i, "pauses"), expected);
    ck_assert_double_gt(batch_total(cases, "timewarp", "events_rolled_back"), 0);
    ck_assert_double_gt(batch_total(cases, "pause_rounds", "pauses"), 10);
}

START_TEST(every_kind_of_null_goes_on_after_a_pause)
{
    static const char *const nulls[] = {"baseline", "safe", "blocked", "edge", "forecast"};
    const char *const workload = "run.model=tangle tangle.links=true tangle.relay=true run.end=40";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workload);
    for (size_t i = 0; i < G_N_ELEMENTS(nulls); i++)
        batch_add(cases, 2, "%s run.protocol=cmb cmb.nulls=%s pause=3.3", workload, nulls[i]);
    batch_run(cases);
    ck_assert_double_eq(batch_total(cases, "=cmb", "pauses"), 12 * G_N_ELEMENTS(nulls));
}

START_TEST(a_failed_leg_is_the_last)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 5, "run.model=trial trial.case=fail pause=2");
    batch_run(cases);
    assert_contains(batch_text(cases, 0, "stop_reason"), "at time 5.5: it gave up");
    ck_assert_double_eq(batch_total(cases, "pause", "pauses"), 2 * 6);
}

START_TEST(a_closed_protocol_holds_no_memory)
{
    g_autoptr(batch) cases = batch_new();
    const char *const workload = "phold.lps=16 run.end=2000 run.memory=8MB";
    batch_oracle(cases, workload);
    batch_add(cases, 1, "%s run.protocol=timewarp pause=1", workload);
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, 1, "pauses"), 2000);
}

int main(void)
{
    TCase *const tests = tcase_create("legs");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, pauses_change_no_result, workloads);
    tcase_add_test(tests, every_kind_of_null_goes_on_after_a_pause);
    tcase_add_test(tests, a_failed_leg_is_the_last);
    tcase_add_test(tests, a_closed_protocol_holds_no_memory);
    return run_suite("legs", tests);
}
