/* Processing threads on real cores. .ci/sanitize runs this under ThreadSanitizer too. */
#include "test/rig/batch.h"

static const char *const workloads[] = {
    "phold.lps=40 phold.events=4 phold.lookahead=1 run.end=30",
    "phold.lps=40 phold.events=2 phold.lookahead=0 phold.state=300 phold.payload=40 run.end=20",
    "run.model=tangle tangle.lookahead=0 run.end=25",
    "run.model=tangle tangle.sensitive=false timewarp.cancellation=lazy timewarp.checkpoint=4 "
    "run.end=40",
};

START_TEST(any_number_of_workers_agrees)
{
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workloads[_i]);
    for (uint32_t ranks = 1; ranks <= 3; ranks++)
        for (int workers = 1; workers <= 4; workers *= 2)
            batch_add(cases, ranks, "%s run.protocol=timewarp timewarp.workers=%d", workloads[_i],
                      workers);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "end time reached");
    ck_assert_double_gt(batch_total(cases, "workers", "squashes"), 0);
    ck_assert_double_gt(batch_total(cases, "workers", "bubbles"), 0);
}
END_TEST

START_TEST(each_role_is_reported_under_a_cap)
{
    g_autoptr(job) run =
        job_run((job_spec){.program = "test/rig/rig"},
                "run --protocol=timewarp --timewarp.workers=3 --phold.lps=64 --end=8 "
                "--phold.grain=1ms --phold.grain_mode=wait --power.dvfs=emulated "
                "--power.profile=xeon-e5-2630v4 --power.cap=20W --power.controller_power=auto");
    assert_status(run, 0);
    assert_contains(run->out, "work emulated by sleeping");
    ck_assert_uint_eq(occurrences(run->out, "% idle"), 2);
    ck_assert_uint_eq(occurrences(run->out, "MHz on average"), 2);
    assert_contains(run->out, "J per committed event");
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("threads");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, any_number_of_workers_agrees, workloads);
    tcase_add_test(tests, each_role_is_reported_under_a_cap);
    return run_suite("threads", tests);
}
