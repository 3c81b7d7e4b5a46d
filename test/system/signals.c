/* Runs that are cut short. job_finish checks that no rank is left. */
#include <math.h>
#include <signal.h>

#include "test/system/table.h"

/* 64 events at every whole time from 1, for ever. */
#define ENDLESS                                                                                    \
    "run --end=1e12 --phold.lps=64 --phold.events=1 --phold.lookahead=1 --phold.mean=1 --out out"

static const char *const protocols[] = {"timewarp", "wolf", "cmb", "treebarrier", "timestepped"};

/* The timeline is written as the run goes, so it shows when the last rank is well under way. */
static bool has_row_of_rank(const void *start)
{
    g_autofree char *text = NULL;
    return g_file_get_contents("out/timeline.csv", &text, NULL, NULL) &&
           occurrences(text, start) >= 2;
}

static job *start(job_spec spec, const char *protocol)
{
    job *const run = job_start(spec, ENDLESS " --protocol=%s", protocol);
    g_autofree char *last_rank = g_strdup_printf("\n%u,", MAX(spec.ranks, 1) - 1);
    job_await(run, has_row_of_rank, last_rank);
    return run;
}

static void assert_interrupted(job *run, const char *signal_name)
{
    job_finish(run);
    assert_status(run, 1);
    job_read_summary(run, "out");
    ck_assert_str_eq(job_text(run, "status"), "interrupted");
    assert_contains(job_text(run, "stop_reason"), signal_name);
    ck_assert(json_is_null(job_field(run, "digest")));

    /* All before the committed time is counted. Only under CMB may a rank commit beyond it. */
    const double time = job_number(run, "committed_time");
    const double committed = job_number(run, "events_committed");
    ck_assert(time > 0 && time < 1e12);
    ck_assert_double_ge(committed, 64 * (ceil(time) - 1));
    if (strcmp(job_text(run, "protocol"), "cmb") != 0)
        ck_assert_double_le(committed, 64 * floor(time));
    g_autoptr(table) ranks = table_read("out/ranks.csv");
    ck_assert_uint_eq(ranks->rows->len, job_count(run, "ranks"));
    table_free(table_read("out/timeline.csv"));
}

static const struct {
    int number;
    const char *name;
} signals[] = {{SIGINT, "SIGINT"}, {SIGTERM, "SIGTERM"}};

START_TEST(a_run_without_mpirun_is_interrupted)
{
    g_autoptr(job) run = start((job_spec){0}, "sequential");
    job_signal(run, signals[_i].number);
    assert_interrupted(run, signals[_i].name);
    assert_contains(run->out, "committed up to time");
}

START_TEST(one_rank_interrupts_them_all)
{
    g_autoptr(job) run = start((job_spec){.ranks = 3}, protocols[_i]);
    job_signal_rank(run, (uint32_t)_i % 3, signals[_i % 2].number);
    assert_interrupted(run, signals[_i % 2].name);
    ck_assert_uint_eq(occurrences(run->err, "ergosim: interrupted"), 1);
}

/* mpirun turns either signal into SIGTERM for its ranks. */
START_TEST(mpirun_passes_ctrl_c_on)
{
    g_autoptr(job) run = start((job_spec){.ranks = 2, .grace_s = 2}, protocols[_i]);
    job_signal(run, signals[_i % 2].number);
    assert_interrupted(run, "SIGTERM");
}

START_TEST(a_killed_rank_ends_the_job)
{
    g_autoptr(job) run = start((job_spec){.ranks = 3}, protocols[_i]);
    job_signal_rank(run, 1, SIGKILL);
    job_finish(run);
    assert_status(run, 128 + SIGKILL);
    ck_assert(!g_file_test("out/summary.json", G_FILE_TEST_EXISTS));
    g_autoptr(table) timeline = table_read("out/timeline.csv");
    ck_assert_uint_ge(timeline->rows->len, 2);
}

static bool has_run_for_seconds(G_GNUC_UNUSED const void *data)
{
    g_autofree char *text = NULL;
    return g_file_get_contents("out/timeline.csv", &text, NULL, NULL) &&
           g_regex_match_simple("^0,([2-9]|[0-9]{2,})\\.", text, G_REGEX_MULTILINE, 0);
}

START_TEST(progress_is_shown_once_and_plainly)
{
    g_autoptr(job) run = start((job_spec){.ranks = 2}, "treebarrier");
    job_await(run, has_run_for_seconds, NULL);
    job_signal_rank(run, 0, SIGTERM);
    job_finish(run);
    assert_contains(run->err, "of 1e+12");
    assert_contains(run->err, " left\n");
    ck_assert_uint_le(occurrences(run->err, " 1s so far"), 1);
    ck_assert_ptr_null(strpbrk(run->err, "\r\033"));
}

int main(void)
{
    TCase *const tests = tcase_create("signals");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, a_run_without_mpirun_is_interrupted, signals);
    add_table_test(tests, one_rank_interrupts_them_all, protocols);
    add_table_test(tests, mpirun_passes_ctrl_c_on, protocols);
    add_table_test(tests, a_killed_rank_ends_the_job, protocols);
    tcase_add_test(tests, progress_is_shown_once_and_plainly);
    return run_suite("signals", tests);
}
