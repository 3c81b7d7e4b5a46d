/* The cpufreq driver, and the cap that steers it, under mpirun on a fake sysfs. */
#include <errno.h>
#include <unistd.h>

#include "test/power/tree.h"

#define FIXED " --power.dvfs=cpufreq --power.governor=fixed --power.frequency="
#define SENSOR "sys/class/hwmon/hwmon0/power1_input"
#define TWO_GOVERNORS "performance powersave "

static const struct {
    const char *driver, *states, *governors;
    const char *amd_mode;
    bool userspace;
} drivers[] = {
    {"acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS, NULL, true},
    {"acpi-cpufreq", ACPI_STATES, TWO_GOVERNORS, NULL, false},
    {"intel_pstate", NULL, TWO_GOVERNORS, NULL, false},
    {"intel_cpufreq", NULL, ALL_GOVERNORS, NULL, false},
    {"amd-pstate", NULL, ALL_GOVERNORS, "passive", true},
    {"amd-pstate", NULL, ALL_GOVERNORS, "guided", false},
    {"amd-pstate-epp", NULL, TWO_GOVERNORS, "active", false},
    {"cppc_cpufreq", NULL, ALL_GOVERNORS, NULL, true},
};

/* One frequency lies below the limits that were found, and the other above them. One of the
 * two processors refuses limits that cross, as kernels before 5.4 do. */
START_TEST(every_driver_holds_each_rank_to_its_frequency)
{
    for (unsigned rank = 0; rank < 2; rank++)
        tree_add_cpu(tree_cpu(rank), drivers[_i].driver, drivers[_i].states, drivers[_i].governors);
    tree_put("1", POLICY "old_kernel", tree_cpu(_i % 2));
    if (drivers[_i].amd_mode)
        tree_put(drivers[_i].amd_mode, "sys/devices/system/cpu/amd_pstate/status");
    g_autofree char *before = tree_snapshot();

    g_autoptr(job) run = tree_start(tree_job(2), FIXED "1.2GHz,2.2GHz");
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 1200);
    ck_assert_double_eq(tree_mhz(tree_cpu(1)), 2200);
    ck_assert_str_eq(tree_get(POLICY "scaling_governor", tree_cpu(0)),
                     drivers[_i].userspace ? "userspace" : "powersave");
    tree_stop(run);
    ck_assert_str_eq(job_text(run, "dvfs"), "cpufreq");
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), 1200);
    ck_assert_double_eq(job_number(run, "frequency_mhz.1"), 2200);
    ck_assert_ptr_null(strstr(run->err, "share the frequency"));
    assert_tree_is(before);
}
END_TEST

static const char *const ties[] = {"cpufreq/related_cpus", "cpufreq/freqdomain_cpus",
                                   "topology/thread_siblings_list", NULL /* unbound ranks */};

START_TEST(ranks_in_one_domain_get_the_higher_frequency)
{
    tree_add_cpus();
    g_autofree char *both = g_strdup_printf("%u,%u", tree_cpu(0), tree_cpu(1));
    g_autofree char *spaced = g_strdup_printf("%u %u", tree_cpu(0), tree_cpu(1));
    if (_i == 0) {
        g_autofree char *link = g_strdup_printf(CPU "cpufreq", tree_cpu(1));
        g_autofree char *policy = g_strdup_printf("../cpufreq/policy%u", tree_cpu(0));
        ck_assert(unlink(link) == 0 && symlink(policy, link) == 0);
    }
    for (unsigned rank = 0; ties[_i] && rank < 2; rank++)
        tree_put(_i < 2 ? spaced : both, CPU "%s", tree_cpu(rank), ties[_i]);
    g_autofree char *before = tree_snapshot();

    g_autoptr(job) run =
        tree_start(ties[_i] ? tree_job(2) : tree_job_on(2, both), FIXED "1.2GHz,1.8GHz");
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 1800);
    ck_assert_double_eq(tree_mhz(tree_cpu(1)), 1800);
    tree_stop(run);
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), 1800);
    ck_assert_uint_eq(occurrences(run->err, "2 ranks or threads share the frequency"), 1);
    ck_assert_uint_eq(occurrences(run->err, "--bind-to core"), !ties[_i]);
    assert_tree_is(before);
}
END_TEST

static const struct {
    const char *file;
    int mode;          /* its permissions, or -1 to remove it */
    const char *error; /* if set, what a write gives instead */
    const char *remedy;
} unusable[] = {
    {"scaling_driver", -1, NULL, "needs a cpufreq driver"},
    {"cpuinfo_max_freq", -1, NULL, "needs a cpufreq driver"},
    {"scaling_governor", 0444, NULL, "grant write access"},
    {"scaling_setspeed", 0444, NULL, "grant write access"},
    {"scaling_setspeed", 0, G_STRINGIFY(EBUSY), "cpupower frequency-info"},
};

/* The fault is on the second rank's processor, so the first may have been changed already. */
START_TEST(an_unusable_file_stops_the_run_before_it_starts)
{
    const unsigned cpu = tree_cpu(1);
    tree_add_cpus();
    if (unusable[_i].error)
        tree_put(unusable[_i].error, POLICY "%s.errno", cpu, unusable[_i].file);
    else if (unusable[_i].mode < 0)
        tree_remove(POLICY "%s", cpu, unusable[_i].file);
    else
        tree_chmod((unsigned)unusable[_i].mode, POLICY "%s", cpu, unusable[_i].file);
    g_autofree char *before = tree_snapshot();

    g_autoptr(job) run = job_run(tree_job(2), BRIEF FIXED "1.2GHz");
    g_autofree char *path = g_strdup_printf("/" POLICY "%s", cpu, unusable[_i].file);
    assert_status(run, 2);
    ck_assert_str_eq(run->out, "");
    ck_assert_uint_eq(occurrences(run->err, path), 1);
    assert_contains(run->err, unusable[_i].remedy);
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
}
END_TEST

START_TEST(a_driver_that_ignores_its_limits_is_found_out)
{
    const unsigned cpu = tree_cpu(0);
    tree_add_cpu(cpu, "amd-pstate-epp", NULL, TWO_GOVERNORS);
    tree_put("0", POLICY "scaling_max_freq.errno", cpu);
    g_autoptr(job) slower = job_run(tree_job(0), BRIEF FIXED "1.2GHz");
    assert_status(slower, 2);
    assert_contains(slower->err, "scaling_max_freq: Operation not supported");

    tree_put("0", POLICY "scaling_min_freq.errno", cpu);
    g_autoptr(job) unraised = job_run(tree_job(0), BRIEF FIXED "2GHz");
    assert_status(unraised, 2);
    assert_contains(unraised->err, "scaling_min_freq: Operation not supported");

    tree_put("1700000", POLICY "scaling_min_freq", cpu);
    g_autoptr(job) faster = job_run(tree_job(0), BRIEF FIXED "2GHz");
    assert_status(faster, 0);
    assert_contains(faster->err, "to 1700 MHz, not 2000");
}
END_TEST

START_TEST(a_host_without_cpufreq_is_refused_or_emulated)
{
    g_autoptr(job) demanded = job_run(tree_job(0), BRIEF " --power.dvfs=cpufreq");
    assert_status(demanded, 2);
    assert_contains(demanded->err, "cpufreq/scaling_driver");

    g_autoptr(job) probe = job_run(tree_job(0), "probe");
    assert_status(probe, 0);
    assert_contains(probe->out, "cpufreq: unavailable");

    tree_add_zone("intel-rapl:0", "package-0", 1000, true);
    g_autoptr(job) run = job_run(tree_job(2), BRIEF " --power.governor=fixed");
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "dvfs"), "emulated");
    ck_assert_str_eq(job_text(run, "energy_source"), "model");
    ck_assert_uint_eq(occurrences(run->err, "cpufreq is unavailable"), 1);
}
END_TEST

START_TEST(probe_lists_states_and_what_to_grant)
{
    tree_add_cpu(tree_cpu(0), "acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS);
    tree_add_cpu(tree_cpu(1), "intel_pstate", NULL, TWO_GOVERNORS);
    tree_put("1900000", POLICY "base_frequency", tree_cpu(1));
    tree_add_zone("intel-rapl:0", "package-0", 65532, false);
    tree_put("cpu-thermal", "sys/class/thermal/thermal_zone0/type");
    tree_put("52000", "sys/class/thermal/thermal_zone0/temp");
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) probe = job_run(tree_job(0), "probe");
    assert_contains(probe->out, "cpufreq: available");
    assert_contains(probe->out, "governor; nominal 1800 MHz; states 800, 1200, 1800, 2200 MHz\n");
    assert_contains(probe->out, "equal limits; nominal 1900 MHz; states 800, 900, 1000,");
    assert_contains(probe->out, "package-0: wraps at 65532 J");
    assert_contains(probe->out, "cap_mode=rapl: unavailable");
    assert_contains(probe->out, "Temperature: 52.0 C");
    assert_tree_is(before);

    tree_chmod(0444, POLICY "scaling_max_freq", tree_cpu(1));
    g_autoptr(job) denied = job_run(tree_job(0), "probe");
    assert_contains(denied->out, "cpufreq: unavailable");
    assert_contains(denied->out, "grant write access to scaling_governor");
}
END_TEST

#define TUNED                                                                                      \
    "run --json --quiet --run.objective=energy --phold.lps=1 --phold.events=1 "                    \
    "--phold.lookahead=1 --phold.grain=2ms --phold.grain_mode=wait --run.idle=sleep "

static bool is_at_lowest(G_GNUC_UNUSED const void *data)
{
    return tree_mhz(tree_cpu(0)) == 800;
}

START_TEST(auto_tries_the_frequencies_and_puts_them_back)
{
    tree_add_cpus();
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run =
        tree_start(tree_job(1), "--protocol=auto --run.objective=energy --power.meter=model");
    job_await(run, is_at_lowest, NULL);
    tree_stop(run);
    ck_assert_str_eq(job_text(run, "dvfs"), "cpufreq");
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
}

START_TEST(auto_chooses_by_time_if_the_meter_stands_still)
{
    tree_add_cpus();
    tree_add_zone("intel-rapl:0", "package-0", 262143, false);
    g_autoptr(job) run = job_run(tree_job(1), TUNED "--end=500 --power.meter=rapl");
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->err, "the meter gave no figure"), 1);
    ck_assert_str_eq(job_text(run, "tuning.0.reason"), "the meter gave no figure");
}

START_TEST(auto_emulates_no_frequency_unasked)
{
    g_autoptr(job) run = job_run(tree_job(1), TUNED "--end=5");
    ck_assert_str_eq(job_text(run, "dvfs"), "off");
    assert_contains(run->err, "auto leaves the frequency alone");
}

START_TEST(without_a_governor_or_cap_nothing_is_changed)
{
    tree_add_cpus();
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = tree_start(tree_job(2), "--power.dvfs=cpufreq");
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
    tree_stop(run);
    ck_assert_str_eq(job_text(run, "dvfs"), "off");
}
END_TEST

static bool both_are_at(const void *mhz)
{
    return tree_mhz(tree_cpu(0)) == *(const double *)mhz &&
           tree_mhz(tree_cpu(1)) == *(const double *)mhz;
}

/* The meter is a sensor that always gives 20 W. */
static job *start_at_full_speed(void)
{
    tree_add_cpus();
    tree_put_files("sys/class/hwmon/hwmon0/name=ina226\n" SENSOR "=20000000\n");
    job *const run = tree_start(tree_job(2), "--power.cap=200W");
    job_await(run, both_are_at, &(double){2200});
    return run;
}

START_TEST(a_cap_that_loses_its_meter_falls_to_the_lowest_frequency)
{
    g_autoptr(job) run = start_at_full_speed();
    tree_remove(SENSOR);
    job_await(run, both_are_at, &(double){800});
    tree_stop(run);
    assert_contains(run->err, "fell back on the lowest frequency");
    ck_assert(json_is_null(job_field(run, "cap_met")));
}
END_TEST

START_TEST(a_write_that_fails_part_way_fails_the_run)
{
    g_autoptr(job) run = start_at_full_speed();
    tree_put(G_STRINGIFY(EIO), POLICY "scaling_setspeed.errno", tree_cpu(1));
    tree_remove(SENSOR);
    job_finish(run);
    assert_status(run, 1);
    assert_contains(job_text(run, "stop_reason"), "scaling_setspeed");
    ck_assert_str_eq(tree_get(POLICY "scaling_governor", tree_cpu(1)), "powersave");
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("cpufreq");
    add_table_test(tests, every_driver_holds_each_rank_to_its_frequency, drivers);
    add_table_test(tests, ranks_in_one_domain_get_the_higher_frequency, ties);
    add_table_test(tests, an_unusable_file_stops_the_run_before_it_starts, unusable);
    tcase_add_test(tests, a_driver_that_ignores_its_limits_is_found_out);
    tcase_add_test(tests, a_host_without_cpufreq_is_refused_or_emulated);
    tcase_add_test(tests, probe_lists_states_and_what_to_grant);
    tcase_add_test(tests, without_a_governor_or_cap_nothing_is_changed);
    tcase_add_test(tests, auto_tries_the_frequencies_and_puts_them_back);
    tcase_add_test(tests, auto_chooses_by_time_if_the_meter_stands_still);
    tcase_add_test(tests, auto_emulates_no_frequency_unasked);
    tcase_add_test(tests, a_cap_that_loses_its_meter_falls_to_the_lowest_frequency);
    tcase_add_test(tests, a_write_that_fails_part_way_fails_the_run);
    return run_tree_suite("cpufreq", tests);
}
