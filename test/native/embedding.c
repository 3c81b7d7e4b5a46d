/* Runs inside a larger MPI program: test/native/host.c. */
#include "test/system/table.h"

#define HOST "test/native/host"

/* The host keeps each run in a folder named after its seed. */
static void assert_same_as_alone(job *run, const char *seed, const char *protocol)
{
    g_autoptr(job) alone =
        job_run((job_spec){0}, "run --json --end=20 --phold.lps=64 --seed=%s", seed);
    job_read_summary(run, seed);
    ck_assert_str_eq(job_text(run, "digest"), job_text(alone, "digest"));
    ck_assert_str_eq(job_text(run, "protocol"), protocol);
    ck_assert_uint_eq(job_count(run, "ranks"), 2);
}

static const struct {
    const char *mode;
    uint32_t ranks;
    const char *last_words;
} hosts[] = {{"twice", 2, "add up to 3\n"}, {"split", 4, "add up to 10\n"}};

START_TEST(two_runs_leave_mpi_usable)
{
    g_autoptr(job) run =
        job_run((job_spec){.program = HOST, .ranks = hosts[_i].ranks}, "%s", hosts[_i].mode);
    assert_status(run, 0);
    assert_contains(run->out, hosts[_i].last_words);
    assert_same_as_alone(run, "1", "timewarp");
    assert_same_as_alone(run, "2", "cmb");
}

START_TEST(es_main_borrows_mpi)
{
    g_autoptr(job) run = job_run((job_spec){.program = HOST, .ranks = 2},
                                 "main run --end=20 --phold.lps=64 --out 1");
    assert_status(run, 0);
    assert_contains(run->out, "add up to 3\n");
    assert_same_as_alone(run, "1", "timewarp");
}

START_TEST(es_run_needs_mpi)
{
    g_autoptr(job) run = job_run((job_spec){.program = HOST}, "early");
    assert_status(run, 2);
    assert_contains(run->err, "between MPI_Init_thread and MPI_Finalize");
}

int main(void)
{
    TCase *const tests = tcase_create("embedding");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, two_runs_leave_mpi_usable, hosts);
    tcase_add_test(tests, es_main_borrows_mpi);
    tcase_add_test(tests, es_run_needs_mpi);
    return run_suite("embedding", tests);
}
