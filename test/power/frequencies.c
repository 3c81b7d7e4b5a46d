/* Turbo, unlike cores, limits that are requests, and the frequency that the kernel measures. Time
 * is made up. */
#include <math.h>

#include "test/power/tree.h"

#define ROOT "sys/devices/system/cpu/"
#define P100 ROOT "cpu100/cpufreq/"
#define P101 ROOT "cpu101/cpufreq/"
#define FIXED " power.dvfs=cpufreq power.governor=fixed"
#define TWO_GOVERNORS "performance powersave "

/* A processor on which nobody has asked for a limit. */
static void add_free_cpu(unsigned cpu, const char *driver, const char *states, double least_khz,
                         double most_khz, double firmware_khz)
{
    tree_add_cpu(cpu, driver, states, states ? ALL_GOVERNORS : TWO_GOVERNORS);
    tree_put_number(least_khz, POLICY "cpuinfo_min_freq", cpu);
    tree_put_number(most_khz, POLICY "cpuinfo_max_freq", cpu);
    tree_put_number(firmware_khz, POLICY "firmware_max", cpu);
    tree_put_number(least_khz, POLICY "scaling_min_freq", cpu);
    tree_put_number(firmware_khz, POLICY "scaling_max_freq", cpu);
    tree_put("0", POLICY "scaling_min_freq.request", cpu);
    tree_put("2147483647", POLICY "scaling_max_freq.request", cpu);
}

static const struct {
    const char *driver, *states;
    double least_khz, most_khz, firmware_khz;
    const char *files;
    double nominal_mhz, top_mhz;
} turbos[] = {
    {"intel_pstate", NULL, 1200000, 3100000, 2200000, ROOT "intel_pstate/no_turbo=1\n", 2200, 2200},
    {"intel_pstate", NULL, 1200000, 3100000, 3100000,
     "proc/cpuinfo=model name : Intel(R) Xeon(R) CPU E5-2630 v4 @ 2.20GHz\n", 2200, 3100},
    {"intel_pstate", NULL, 1200000, 3000000, 3000000, "", 2100, 3000},
    {"amd-pstate-epp", NULL, 400000, 3707000, 3707000, ROOT "cpu100/acpi_cppc/nominal_freq=2450\n",
     2450, 3707},
    /* The top of a list boosts on AMD. */
    {"acpi-cpufreq", "2250000 1200000 ", 1200000, 3400000, 2250000,
     ROOT "cpufreq/boost=1\n" ROOT "cpu100/acpi_cppc/nominal_freq=2250\n", 1200, 2250},
    {"acpi-cpufreq", "2250000 1200000 ", 1200000, 3400000, 2250000, ROOT "cpufreq/boost=0\n", 2250,
     2250},
};

START_TEST(nominal_is_below_turbo_and_the_top_can_be_reached)
{
    add_free_cpu(100, turbos[_i].driver, turbos[_i].states, turbos[_i].least_khz,
                 turbos[_i].most_khz, turbos[_i].firmware_khz);
    tree_put_files(turbos[_i].files);
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) nominal = tree_rig("", "0.1 1 power.meter=none" FIXED);
    ck_assert_double_eq(job_number(nominal, "frequency_mhz.0"), turbos[_i].nominal_mhz);
    g_autoptr(job) top = tree_rig("", "1 1 power.meter=model power.cap=9000W");
    ck_assert_double_eq(job_number(top, "frequency_mhz.0"), turbos[_i].top_mhz);
    ck_assert_str_eq(top->err, "");
    assert_tree_is(before);
}
END_TEST

START_TEST(forty_clamped_processors_cost_one_note_and_keep_no_limit)
{
    for (unsigned cpu = 100; cpu < 140; cpu++)
        add_free_cpu(cpu, "intel_pstate", NULL, 1200000, 3100000, 1900000);
    tree_put("100-139", CPU "topology/thread_siblings_list", 100);
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = tree_rig("", "1 1 power.meter=model power.cap=9000W");
    ck_assert_str_eq(run->err, "a thermal or firmware limit holds processors 100-139 to 1900 "
                               "MHz, not 3100\n");
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), 1900);
    ck_assert_double_eq(job_number(run, "setup_s"), 0);
    assert_tree_is(before);

    g_autoptr(job) above = tree_rig("", "0.1 1 power.frequency=2.2GHz" FIXED);
    assert_status(above, 2);
    assert_contains(above->err, "1800, 1900 MHz\n");
    assert_tree_is(before);

    /* If none of them answers, they share one wait. */
    for (unsigned cpu = 100; cpu < 140; cpu++)
        tree_put("0", POLICY "scaling_max_freq.errno", cpu);
    g_autoptr(job) deaf = tree_rig("", "0.1 1 power.meter=none power.frequency=2.2GHz" FIXED);
    ck_assert_uint_eq(occurrences(deaf->err, "\n"), 1);
    ck_assert_double_lt(job_number(deaf, "setup_s"), 0.5);
}
END_TEST

/* The administrator's limit on one looks just like the firmware's on the other. */
START_TEST(limits_that_apply_late_are_waited_for)
{
    add_free_cpu(100, "intel_pstate", NULL, 1200000, 3100000, 3100000);
    add_free_cpu(101, "intel_pstate", NULL, 1200000, 3100000, 2500000);
    tree_put_files(P100 "scaling_max_freq=2500000\n" P100 "scaling_max_freq.request=2500000\n" P100
                        "lag=9\n" P101 "lag=5\n");
    g_autoptr(job) run = tree_rig("", "0.1 2 power.meter=none power.frequency=1.5GHz" FIXED);
    assert_status(run, 0);
    ck_assert_double_gt(job_number(run, "setup_s"), 0);
    ck_assert_str_eq(tree_get(P100 "scaling_max_freq.request"), "2500000");
    ck_assert_str_eq(tree_get(P101 "scaling_max_freq.request"), "2147483647");
    ck_assert_str_eq(tree_get(P101 "scaling_min_freq.request"), "0");
}
END_TEST

START_TEST(big_and_little_cores_keep_their_own_states)
{
    add_free_cpu(100, "cpufreq-dt", "200000 800000 1400000 ", 200000, 1400000, 1400000);
    add_free_cpu(101, "cpufreq-dt", "600000 1400000 2000000 ", 600000, 2000000, 2000000);
    /* One thread that may run on both, or one thread on each. */
    if (_i == 1)
        tree_put("100-101", CPU "topology/thread_siblings_list", 100);
    const int threads = _i == 1 ? 1 : 2;
    g_setenv("WATCH", P100 "scaling_max_freq," P101 "scaling_max_freq", true);
    g_autoptr(job) loose = tree_rig("", "1 %d power.meter=model power.cap=9000W", threads);
    ck_assert_double_eq(job_number(loose, "watched.0"), 1400000);
    ck_assert_double_eq(job_number(loose, "watched.1"), 2000000);
    g_autoptr(job) fast = tree_rig("", "0.1 %d power.frequency=2GHz" FIXED, threads);
    ck_assert_double_eq(job_number(fast, "watched.0"), 1400000);
    ck_assert_double_eq(job_number(fast, "watched.1"), 2000000);
    g_autoptr(job) tight = tree_rig("", "1 %d power.meter=model power.cap=0.1W", threads);
    ck_assert_double_eq(job_number(tight, "watched.0"), 200000);
    ck_assert_double_eq(job_number(tight, "watched.1"), 600000);
}
END_TEST

/* The kernel answers EBUSY for the policy of an offline processor. Here its files are closed. */
START_TEST(an_offline_sibling_is_left_alone)
{
    tree_add_cpu(100, "acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS);
    tree_add_cpu(101, "acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS);
    tree_put_files(P100 "freqdomain_cpus=100 101\n" ROOT "cpu101/online=0\n");
    tree_chmod(0, P101 "scaling_driver");
    g_autoptr(job) run = tree_rig("", "0.1 1 power.frequency=1.2GHz" FIXED);
    assert_status(run, 0);

    tree_put("1", ROOT "cpu101/online");
    g_autoptr(job) online = tree_rig("", "0.1 1 power.frequency=1.2GHz" FIXED);
    assert_status(online, 2);
}
END_TEST

#define MODELLED " power.meter=model power.profile=generic"

static double joules_at(const char *khz)
{
    tree_put(khz, P100 "scaling_cur_freq");
    g_autoptr(job) run = tree_rig("", "2 1" MODELLED);
    ck_assert_double_eq_tol(job_number(run, "mean_frequency_mhz"), g_ascii_strtod(khz, NULL) / 1000,
                            1e-6);
    ck_assert(json_is_null(job_field(run, "frequency_mhz.0")));
    ck_assert_str_eq(run->err, "");
    return job_number(run, "energy_j");
}

/* As under srun --cpu-freq, where the run may change nothing. */
START_TEST(the_model_is_charged_at_the_frequency_that_the_kernel_shows)
{
    const double slow_j = joules_at("1500000");
    const double fast_j = joules_at("2200000");
    ck_assert_double_gt(fast_j, 1.05 * slow_j);

    g_setenv("SLURM_CPU_FREQ_REQ", "1500000", true);
    g_autoptr(job) run = tree_rig("put " P100 "scaling_cur_freq 1500000 1.5\n", "2 1" MODELLED);
    ck_assert_double_eq_tol(job_number(run, "measured_frequency_mhz.0"), 2025, 15);
    ck_assert_double_eq_tol(job_number(run, "energy_j"), 0.75 * fast_j + 0.25 * slow_j,
                            0.03 * (fast_j - slow_j));
    assert_contains(run->err, "Slurm was asked for");
}
END_TEST

START_TEST(a_core_that_boosts_is_reported_at_its_true_frequency)
{
    for (unsigned cpu = 100; cpu < 102; cpu++)
        add_free_cpu(cpu, "acpi-cpufreq", "2250000 1500000 ", 1500000, 3400000, 2250000);
    tree_put_files(P100 "scaling_cur_freq=2250000\n" P101 "scaling_cur_freq=2250000\n" P100
                        "cpuinfo_avg_freq=2240000\n" P101 "cpuinfo_avg_freq=3392000\n");
    g_autoptr(job) run = tree_rig("", "1 2 power.frequency=2.25GHz" FIXED MODELLED);
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), 2250);
    ck_assert_double_eq_tol(job_number(run, "measured_frequency_mhz.0"), 2240, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "measured_frequency_mhz.1"), 3392, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "roles.processing.mean_frequency_mhz"), 3392, 1e-6);
    assert_contains(run->err, "1 of 2 cores did not run at the frequency that was set");
    assert_contains(run->err, "3392 MHz on average, not 2250");

    g_autoptr(job) emulated = tree_rig("", "1 2 power.dvfs=emulated power.governor=fixed");
    ck_assert(json_is_null(job_field(emulated, "mean_frequency_mhz")));
}
END_TEST

START_TEST(each_rank_reads_its_own_core)
{
    for (unsigned rank = 0; rank < 2; rank++)
        tree_put_number(1e6 * (rank + 1), POLICY "scaling_cur_freq", tree_cpu(rank));
    g_autoptr(job) run = job_run(tree_job(2), BRIEF " --out out");
    ck_assert_double_eq_tol(job_number(run, "measured_frequency_mhz.0"), 1000, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "measured_frequency_mhz.1"), 2000, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "mean_frequency_mhz"), 1500, 1e-6);
    ck_assert(g_str_has_suffix(tree_get("out/ranks.csv"), ",2000"));
    assert_contains(tree_get("out/timeline.csv"), ",2000");
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("frequencies");
    add_table_test(tests, nominal_is_below_turbo_and_the_top_can_be_reached, turbos);
    tcase_add_test(tests, forty_clamped_processors_cost_one_note_and_keep_no_limit);
    tcase_add_test(tests, limits_that_apply_late_are_waited_for);
    tcase_add_loop_test(tests, big_and_little_cores_keep_their_own_states, 0, 2);
    tcase_add_test(tests, an_offline_sibling_is_left_alone);
    tcase_add_test(tests, the_model_is_charged_at_the_frequency_that_the_kernel_shows);
    tcase_add_test(tests, a_core_that_boosts_is_reported_at_its_true_frequency);
    tcase_add_test(tests, each_rank_reads_its_own_core);
    return run_tree_suite("frequencies", tests);
}
