/* ergosim selftest, on machines that work and that do not. */
#include <unistd.h>

#include "test/power/tree.h"

#define SELFTEST "selftest --time 0.2s"
#define HWMON "sys/class/hwmon/hwmon0/"

static job *run_on_both_cpus(const char *arguments)
{
    g_autofree char *both = g_strdup_printf("%u,%u", tree_cpu(0), tree_cpu(1));
    return job_run(tree_job_on(0, both), "%s", arguments);
}

static void follow_setting(unsigned cpu, const char *link)
{
    g_autofree char *here = g_get_current_dir();
    g_autofree char *setting = g_strdup_printf("%s/" POLICY "scaling_setspeed", here, cpu);
    ck_assert_int_eq(symlink(setting, link), 0);
}

/* Each core shows the frequency that it is set to, and the sensor a watt for each GHz. */
START_TEST(a_machine_that_obeys_is_tried_throughout_and_left_as_it_was)
{
    tree_add_cpus();
    tree_put_files(HWMON "name=ina226\n" HWMON "update_interval=1\n");
    follow_setting(tree_cpu(1), HWMON "power1_input");
    for (unsigned rank = 0; rank < 2; rank++) {
        g_autofree char *shown = g_strdup_printf(POLICY "scaling_cur_freq", tree_cpu(rank));
        tree_put("userspace", POLICY "scaling_governor", tree_cpu(rank));
        tree_put("1700000", POLICY "scaling_setspeed", tree_cpu(rank));
        follow_setting(tree_cpu(rank), shown);
    }
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = run_on_both_cpus(SELFTEST);
    const char *const trials = strstr(run->out, "Trials");
    assert_contains(run->out, "auto takes hwmon");
    assert_contains(trials,
                    "doubtful  meter hwmon: 1.7 W at rest, 1.7 W under load (scope: rails)");
    assert_contains(trials, "ok        reading frequencies: 1700 MHz");
    assert_contains(trials, "ok        nominal frequency: set to 1800 MHz, and measured at 1800");
    assert_contains(trials, "ok        lowest frequency: set to 800 MHz, and measured at 800");
    assert_contains(trials, "at 0.44 of the frequency");
    assert_contains(trials, " W under a cap of 1.");
    assert_contains(trials, "skipped   cap in rapl mode");
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
}
END_TEST

START_TEST(a_dead_counter_and_a_deaf_core_fail)
{
    tree_add_cpus();
    tree_add_zone("intel-rapl:0", "package-0", 1000, true);
    for (unsigned rank = 0; rank < 2; rank++)
        tree_put("1800000", POLICY "scaling_cur_freq", tree_cpu(rank));
    g_autoptr(job) run = run_on_both_cpus(SELFTEST);
    assert_status(run, 1);
    assert_contains(run->out, "FAILED    meter rapl: /" ZONE_0 "energy_uj has not moved");
    assert_contains(run->out, "FAILED    lowest frequency: set to 800 MHz, and measured at 1800");
    assert_contains(run->out, " 2 failed, 2 skipped.");
}
END_TEST

START_TEST(nothing_to_try_is_no_failure_but_bad_usage_is)
{
    g_autoptr(job) bare = job_run(tree_job(0), SELFTEST);
    assert_status(bare, 0);
    assert_contains(bare->out, "0 ok, 0 doubtful, 0 failed, 5 skipped.");

    g_autoptr(job) instant = job_run(tree_job(0), "selftest --time 1ms");
    assert_status(instant, 2);
    assert_contains(instant->err, "--time: ");
    g_autoptr(job) launched = job_run(tree_job(2), SELFTEST);
    assert_status(launched, 2);
    ck_assert_uint_eq(occurrences(launched->err, "takes one rank"), 1);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("selftest");
    tcase_add_test(tests, a_machine_that_obeys_is_tried_throughout_and_left_as_it_was);
    tcase_add_test(tests, a_dead_counter_and_a_deaf_core_fail);
    tcase_add_test(tests, nothing_to_try_is_no_failure_but_bad_usage_is);
    return run_tree_suite("selftest", tests);
}
