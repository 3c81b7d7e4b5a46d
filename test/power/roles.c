/* The cap split between a controller and its processing threads, with each driver and meter. */
#include "test/power/tree.h"

#define XEON_STATES                                                                                \
    "2200000 2100000 2000000 1900000 1800000 1700000 1600000 1500000 1400000 1300000 1200000 "
#define LIGHT_CONTROLLER "2e4"
#define HEAVY_CONTROLLER "1e6"

static const struct {
    const char *dvfs, *meter;
} backends[] = {
    {"emulated", "model"}, {"cpufreq", "model"}, {"cpufreq", "rapl"}, {"emulated", "rapl"}};

static void make_machine(void)
{
    for (unsigned cpu = 100; cpu < 110; cpu++)
        tree_add_cpu(cpu, "acpi-cpufreq", XEON_STATES, ALL_GOVERNORS);
    tree_add_zone("intel-rapl:0", "package-0", 262143, false);
}

static job *run_rig(int backend, const char *load, const char *controller_power)
{
    job_spec spec = tree_job(0);
    spec.program = "test/power/threads_rig";
    tree_put("1000000", ZONE_0 "energy_uj");
    job *const run =
        job_run(spec,
                "%s power.profile=xeon-e5-2630v4 power.cap=30W power.dvfs=%s "
                "power.meter=%s power.controller_power=%s",
                load, backends[backend].dvfs, backends[backend].meter, controller_power);
    assert_status(run, 0);
    ck_assert_double_eq(job_number(run, "cap_over_s"), 0);
    ck_assert_double_gt(job_number(run, "mean_power_w"), 0.9 * 30);
    ck_assert_uint_eq(job_count(run, "roles.controller.threads"), 1);
    ck_assert_uint_eq(job_count(run, "roles.processing.threads"), 9);
    ck_assert_double_eq_tol(job_number(run, "roles.controller.energy_j") +
                                job_number(run, "roles.processing.energy_j"),
                            job_number(run, "energy_j"), 1e-6);
    return run;
}

START_TEST(power_goes_to_the_role_that_is_never_idle)
{
    make_machine();
    g_autoptr(job) heavy = run_rig(_i, HEAVY_CONTROLLER, "auto");
    ck_assert_double_gt(job_number(heavy, "roles.controller.mean_frequency_mhz"), 2100);
    ck_assert_double_lt(job_number(heavy, "roles.controller.idle_share"), 0.01);
    ck_assert_double_gt(job_number(heavy, "roles.processing.idle_share"), 0.5);
    ck_assert_double_gt(job_number(heavy, "roles.controller.energy_j"),
                        job_number(heavy, "roles.processing.energy_j") / 9);

    g_autoptr(job) light = run_rig(_i, LIGHT_CONTROLLER, "auto");
    ck_assert_double_lt(job_number(light, "roles.controller.mean_frequency_mhz"), 1250);
    ck_assert_double_gt(job_number(light, "roles.processing.mean_frequency_mhz"),
                        job_number(heavy, "roles.processing.mean_frequency_mhz"));
}
END_TEST

/* In the profile, a core draws 2.72 W at 1,800 MHz and 2.98 W at 1,900. */
START_TEST(a_fixed_part_gives_the_highest_frequency_that_fits)
{
    make_machine();
    g_autoptr(job) run = run_rig(_i, HEAVY_CONTROLLER, "2.9W");
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), 1800);
}
END_TEST

START_TEST(a_part_that_cannot_be_given_is_reported)
{
    make_machine();
    g_autoptr(job) tiny = run_rig(1, LIGHT_CONTROLLER, "1W");
    ck_assert_double_eq(job_number(tiny, "frequency_mhz.0"), 1200);
    assert_contains(tiny->err, "below the 1.48 W");

    tree_put("100-101", CPU "topology/thread_siblings_list", 100);
    tree_put("100-101", CPU "topology/thread_siblings_list", 101);
    g_autoptr(job) tied = run_rig(1, LIGHT_CONTROLLER, "auto");
    assert_contains(tied->err, "cannot be split");
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("roles");
    add_table_test(tests, power_goes_to_the_role_that_is_never_idle, backends);
    add_table_test(tests, a_fixed_part_gives_the_highest_frequency_that_fits, backends);
    tcase_add_test(tests, a_part_that_cannot_be_given_is_reported);
    return run_tree_suite("roles", tests);
}
