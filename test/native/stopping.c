/* Stopping and moving the model of test/native/awkward.c, on the simulated cluster. Its timing is
 * fixed, so each stop comes at a known moment. */
#include <stdio.h>

#include "test/system/launch.h"

#define PROGRAM BUILD_DIR "/ergosim-simgrid"
#define AWKWARD "--model=" BUILD_DIR "/test/native/.libs/awkward.so "
#define CLUSTER "--simgrid.timing=fixed --simgrid.event=20us --simgrid.ranks=3 "
/* Between two rounds, when some LPs are further than others. */
#define STOPPED AWKWARD CLUSTER "--protocol=cmb --end=500 --run.wall_limit=15ms --out out "

static job *simulate(int status, const char *flags)
{
    job *const run = job_run((job_spec){.program = PROGRAM}, "run --json %s", flags);
    assert_status(run, status);
    return run;
}

START_TEST(tables_so_far_are_those_of_a_shorter_run)
{
    g_autoptr(job) cut = simulate(1, STOPPED);
    g_autoptr(job) shorter = job_run((job_spec){0}, "run " AWKWARD "--end=%.17g --out short",
                                     job_number(cut, "committed_time"));
    g_autofree char *expected = read_text("short/tables/log.csv");
    g_autofree char *found = read_text("out/tables/log.csv");
    ck_assert_double_gt(job_number(cut, "committed_time"), job_number(cut, "snapshot.time"));
    ck_assert(g_str_equal(expected, found));
}
END_TEST

START_TEST(an_objection_leaves_no_results_so_far)
{
    g_autoptr(job) cut = simulate(1, STOPPED "--awkward.objects");
    ck_assert_str_eq(job_text(cut, "status"), "interrupted");
    ck_assert_uint_eq(json_object_size(job_field(cut, "results")), 0);
    assert_contains(cut->err, "there are no results so far: LP 0");
}
END_TEST

START_TEST(each_event_commits_once_on_the_same_cluster)
{
    g_autoptr(job) first = simulate(1, STOPPED "--awkward.prints");
    g_autoptr(job) second = simulate(0, "--resume out --run.wall_limit=none");
    ck_assert_uint_eq(occurrences(first->err, ";\n") + occurrences(second->err, ";\n"),
                      job_count(second, "events_committed"));
    assert_contains(first->err, "include some events from after committed_time");
    ck_assert_uint_eq(job_count(second, "ranks"), 3);
    ck_assert_double_gt(job_number(second, "wall_s"),
                        job_number(second, "events_committed") / 3 * 20e-6);
}
END_TEST

START_TEST(simulated_seconds_are_not_added_to_real_ones)
{
    job_free(simulate(1, STOPPED));
    g_autoptr(job) native = job_run((job_spec){0}, "run --json --resume out --run.wall_limit=none");
    assert_status(native, 0);
    ck_assert(json_is_null(job_field(native, "wall_s")));
    ck_assert(json_is_null(job_field(native, "energy_j")));
}
END_TEST

START_TEST(a_pointer_is_noted_and_then_refused)
{
    g_autoptr(job) first = simulate(1, STOPPED "--awkward.points");
    ck_assert_uint_eq(occurrences(first->err, "LP 0 seems to hold a pointer"), 1);
    g_autoptr(job) refused = simulate(2, "--resume out");
    assert_contains(refused->err, "add --snapshot.ignore_pointers");
    job_free(simulate(0, "--resume out --snapshot.ignore_pointers --run.wall_limit=none"));
}
END_TEST

START_TEST(only_its_own_trace_is_replaced_unasked)
{
    job_free(simulate(1, STOPPED "--trace own.csv"));
    write_text("other.csv", "precious");
    g_autoptr(job) refused = simulate(2, "--resume out --trace other.csv");
    assert_contains(refused->err, "other.csv exists already");
    job_free(simulate(0, "--resume out --trace own.csv --run.wall_limit=none"));
}
END_TEST

/* With such a latency, one rank is the quickest. */
#define TUNED AWKWARD CLUSTER "--simgrid.local_latency=300us --end=20000 "

START_TEST(lps_with_pointers_stay)
{
    g_autoptr(job) moved = simulate(0, TUNED);
    g_autoptr(job) kept = simulate(0, TUNED "--awkward.points");
    ck_assert_uint_eq(job_count(moved, "tuning.0.ranks"), 1);
    ck_assert_uint_eq(job_count(kept, "tuning.0.ranks"), 3);
    assert_contains(kept->err, "the LPs stay on their ranks, as a state or an event seems");
}
END_TEST

START_TEST(a_model_that_outgrows_one_rank_is_spread_again)
{
    g_autoptr(job) run =
        simulate(0, TUNED "--awkward.swells=10000 --awkward.swell=3000 --run.memory=3MB");
    ck_assert_uint_eq(job_count(run, "tuning.0.ranks"), 1);
    ck_assert_str_eq(job_text(run, "tuning.1.reason"), "memory ran short");
    ck_assert_uint_eq(job_count(run, "tuning.1.ranks"), 3);
}
END_TEST

int main(void)
{
    enum {
        SKIPPED = 77
    };
    if (!g_file_test(PROGRAM, G_FILE_TEST_IS_EXECUTABLE) ||
        !g_file_test(BUILD_DIR "/test/native/.libs/awkward.so", G_FILE_TEST_EXISTS)) {
        puts("this needs shared libraries, and " PROGRAM);
        return SKIPPED;
    }
    TCase *const tests = tcase_create("stopping");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, tables_so_far_are_those_of_a_shorter_run);
    tcase_add_test(tests, an_objection_leaves_no_results_so_far);
    tcase_add_test(tests, each_event_commits_once_on_the_same_cluster);
    tcase_add_test(tests, simulated_seconds_are_not_added_to_real_ones);
    tcase_add_test(tests, a_pointer_is_noted_and_then_refused);
    tcase_add_test(tests, only_its_own_trace_is_replaced_unasked);
    tcase_add_test(tests, lps_with_pointers_stay);
    tcase_add_test(tests, a_model_that_outgrows_one_rank_is_spread_again);
    return run_suite("stopping", tests);
}
