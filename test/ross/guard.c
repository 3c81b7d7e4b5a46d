/* A ROSS program has its own main, and must still put the machine back when it is killed. */
#include <signal.h>

#include "test/power/tree.h"

START_TEST(a_killed_ross_program_restores_the_machine)
{
    tree_add_cpus();
    g_autofree char *before = tree_snapshot();
    job_spec spec = tree_job(1);
    spec.program = "test/ross/phold";
    g_autoptr(job) run = job_start(spec, "--end=1e12 --out result --power.dvfs=cpufreq "
                                         "--power.governor=fixed --power.frequency=800MHz");
    job_await_lines(run, "result/timeline.csv", 2);
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 800);
    job_signal_rank(run, 0, SIGKILL);
    job_finish(run);
    for (int tries = 3000; tree_journal_count() > 0 && tries > 0; tries--)
        g_usleep(10000);
    assert_tree_is(before);
}

int main(void)
{
    TCase *const tests = tcase_create("guard");
    tcase_add_test(tests, a_killed_ross_program_restores_the_machine);
    return run_tree_suite("ross_guard", tests);
}
