/* Models that err, and memory that runs short. */
#include "test/rig/batch.h"

static const struct {
    const char *name, *place, *cause;
} errors[] = {
    {"negative", "LP 2 (trial) at time 5.5", "negative delay of -1"},
    {"nan", "LP 2 (trial) at time 5.5", "not a number"},
    {"infinite", "LP 2 (trial) at time 5.5", "infinite arrival time"},
    {"short", "LP 2 (trial) at time 5.5", "delay of 0.5, below the lookahead of 1"},
    {"nowhere", "LP 2 (trial) at time 5.5", "LP 4, which does not exist"},
    {"payload", "LP 2 (trial) at time 5.5", "1048577 bytes; the most is 1048576"},
    {"unlinked", "LP 2 (trial) at time 5.5", "LP 0, to which it has no link"},
    {"offbeat", "LP 2 (trial) at time 5.5", "between rising edges"},
    {"record", "LP 2 (trial) at time 5.5", "it recorded nan for the result"},
    {"draw", "LP 2 (trial) at time 5.5", "es_random_below needs a bound above 0"},
    {"free", "LP 2 (trial) at time 5.5", "does not hold"},
    {"fail", "LP 2 (trial) at time 5.5", "it gave up after 3"},
    {"in_commit", "LP 2 (trial) at time 5.5", "es_send may be called only"},
    {"in_init", "LP 2 (trial) at time 0", "it cannot start"},
    {"in_finish", "LP 2 (trial) at time 20", "\"typo\", which es_add_result did not declare"},
};

START_TEST(every_protocol_reports_the_first_error)
{
    g_autofree char *words =
        g_strconcat("run.model=trial run.end=20 trial.case=", errors[_i].name, NULL);
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 4, 5, words);
    batch_add(cases, 2, "%s run.protocol=timewarp timewarp.workers=2", words);
    batch_add(cases, 3, "%s run.protocol=cmb cmb.nulls=baseline", words);
    batch_run(cases);
    ck_assert(json_is_false(batch_field(cases, 0, "completed")));
    assert_contains(batch_text(cases, 0, "stop_reason"), errors[_i].place);
    assert_contains(batch_text(cases, 0, "stop_reason"), errors[_i].cause);
    for (size_t i = 1; i < cases->cases->len; i++)
        ck_assert_double_eq(batch_number(cases, i, "committed_time"),
                            batch_number(cases, 0, "committed_time"));
}
END_TEST

START_TEST(a_broken_promise_is_loud)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, 3,
              "run.model=tangle tangle.links=1 tangle.relay=1 tangle.lies=1 run.protocol=cmb");
    batch_run_unchecked(cases);
    assert_contains(batch_text(cases, 0, "stop_reason"), "a forecast of the model is too late");
}
END_TEST

static const char *const all_protocols[] = {"sequential",
                                            "timewarp",
                                            "wolf",
                                            "cmb",
                                            "treebarrier",
                                            "timestepped",
                                            "timewarp --timewarp.workers=2"};

START_TEST(an_explosion_names_the_limit)
{
    g_autoptr(job) run = job_run((job_spec){.ranks = _i == 0 ? 1 : 3, .program = "test/rig/rig"},
                                 "run --json --model=trial --trial.case=explode --trial.lps=300 "
                                 "--run.memory=8MB --protocol=%s",
                                 all_protocols[_i]);
    assert_status(run, 1);
    ck_assert_str_eq(job_text(run, "status"), "failed");
    ck_assert_uint_eq(occurrences(run->err, "do not fit in run.memory"), 1);
}
END_TEST

START_TEST(a_signal_cuts_the_start_short)
{
    g_autoptr(job) run =
        job_run((job_spec){.ranks = _i == 0 ? 1 : 2, .program = "test/rig/rig"},
                "run --json --model=trial --trial.case=signalled --trial.lps=1000 --end=0.5");
    assert_status(run, 1);
    ck_assert_str_eq(job_text(run, "status"), "interrupted");
    ck_assert_double_eq(job_number(run, "committed_time"), 0);
}
END_TEST

START_TEST(too_few_cores_for_the_threads_is_only_a_note)
{
    g_autoptr(job) run =
        job_run((job_spec){.ranks = 2, .mpirun = "--bind-to core:overload-allowed"},
                "run --json --end=5 --timewarp.workers=2");
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->err, "mpirun --map-by slot:PE=3"), 1);
    ck_assert(json_is_true(job_field(run, "oversubscribed")));
}
END_TEST

/* Unchecked, the fast rank would make 60 MB of events. */
START_TEST(a_fast_rank_stays_within_the_limit)
{
    const char *const words =
        "run.model=trial trial.case=race trial.count=200000 run.end=1e4 run.memory=4MB";
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 5, words);
    batch_add(cases, 2, "%s run.protocol=timewarp timewarp.throttle=none", words);
    batch_add(cases, 2, "%s run.protocol=cmb cmb.nulls=blocked", words);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "no events left");
    for (size_t i = 0; i < cases->cases->len; i++)
        ck_assert_msg(batch_number(cases, i, "peak_memory") <= 4 << 20, "%s", batch_line(cases, i));
}
END_TEST

START_TEST(what_speculation_leaves_behind_is_cleared)
{
    const char *const words =
        "run.model=trial trial.case=litter trial.lps=2 run.end=150 run.memory=4MB";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    batch_add(cases, 2, "%s timewarp.throttle=none timewarp.workers=%d", words, _i);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 1, "stop_reason"), "end time reached");
    if (_i == 0) /* on a busy machine a processing thread may never get ahead */
        ck_assert_double_gt(batch_number(cases, 1, "details.cancelbacks"), 0);
    ck_assert_double_le(batch_number(cases, 1, "peak_memory"), 4 << 20);
}
END_TEST

START_TEST(what_speculation_allocates_is_given_back)
{
    const char *const words = "run.model=trial trial.case=scratch trial.lps=80 run.memory=16MB";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    batch_add(cases, 2, "%s timewarp.throttle=none", words);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 1, "stop_reason"), "no events left");
    ck_assert_double_le(batch_number(cases, 1, "peak_memory"), 17 << 20);
}
END_TEST

START_TEST(allocations_count_at_once)
{
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, "run.model=trial trial.case=hoard trial.lps=64 run.memory=8MB");
    batch_run(cases);
    assert_contains(batch_text(cases, 0, "stop_reason"), "do not fit in run.memory");
    ck_assert_double_le(batch_number(cases, 0, "peak_memory"), 10 << 20);
}
END_TEST

START_TEST(nulls_to_a_stalled_rank_stay_within_the_limit)
{
    const char *const words =
        "run.model=trial trial.case=stall trial.lps=2 trial.count=50000 run.end=1e5 run.memory=4MB";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    batch_add(cases, 2, "%s run.protocol=cmb", words);
    batch_run(cases);
    ck_assert_double_le(batch_number(cases, 1, "peak_memory"), 4 << 20);
}
END_TEST

START_TEST(history_does_not_grow_with_the_end_time)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(
        cases, 2, 5,
        "phold.lps=512 phold.remote=1 phold.lookahead=0.5 run.end=1500 run.memory=2MB");
    batch_run(cases);
    for (size_t i = 0; i < cases->cases->len; i++)
        ck_assert_msg(batch_number(cases, i, "peak_memory") <= 2 << 20, "%s", batch_line(cases, i));
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("faults");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, every_protocol_reports_the_first_error, errors);
    tcase_add_test(tests, a_broken_promise_is_loud);
    add_table_test(tests, an_explosion_names_the_limit, all_protocols);
    tcase_add_loop_test(tests, a_signal_cuts_the_start_short, 0, 2);
    tcase_add_test(tests, too_few_cores_for_the_threads_is_only_a_note);
    tcase_add_test(tests, a_fast_rank_stays_within_the_limit);
    tcase_add_loop_test(tests, what_speculation_leaves_behind_is_cleared, 0, 2);
    tcase_add_test(tests, what_speculation_allocates_is_given_back);
    tcase_add_test(tests, allocations_count_at_once);
    tcase_add_test(tests, nulls_to_a_stalled_rank_stay_within_the_limit);
    tcase_add_test(tests, history_does_not_grow_with_the_end_time);
    return run_suite("faults", tests);
}
