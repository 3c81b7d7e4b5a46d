/* What is made of a real meter's figures, on a fake sysfs: the verdict on a cap, the energy above
 * rest, and a calibration. */
#include <unistd.h>

#include "test/power/tree.h"

static const struct {
    double watts;
    bool met;
} draws[] = {{101.5, true}, {102.5, false}};

/* No limit binds DRAM, so it alone can take the node over its cap. */
START_TEST(a_hardware_cap_is_met_within_two_percent)
{
    tree_add_zone("intel-rapl:0", "package-0", 262143, true);
    g_autofree char *machine =
        g_strdup_printf("count " ZONE_0 "energy_uj 0.01 1e5\ncount %senergy_uj %g 1e5\n",
                        tree_add_zone("intel-rapl:0:0", "dram", 262143, false), draws[_i].watts);
    g_autoptr(job) run = tree_rig(machine, "2 1 power.cap_mode=rapl power.cap=100W");
    ck_assert_double_eq_tol(job_number(run, "mean_power_w"), draws[_i].watts, 0.1);
    ck_assert(json_equal(job_field(run, "cap_met"), json_boolean(draws[_i].met)));
}

static const struct {
    const char *meter, *settings;
    double above_j; /* 0 for unknown */
} rests[] = {
    {"rapl", "", 0},
    {"rapl", "power.profile=p.ini", 2 * (50 - 20)},
    {"hwmon", "power.profile=p.ini", 0},
    {"rapl", "power.profile=p.ini power.rest=45W", 2 * (50 - 45)},
};

START_TEST(rest_is_known_only_from_the_same_meter_or_the_user)
{
    g_autofree char *profile = g_strdup_printf(
        "[profile]\nstatic = 20W\nwake = 5W\nnominal = 2GHz\nmeter = %s\n[compute]\n2GHz = 1W\n",
        rests[_i].meter);
    write_text("p.ini", profile);
    tree_add_zone("intel-rapl:0", "package-0", 262143, false);
    g_autoptr(job) run =
        tree_rig("count " ZONE_0 "energy_uj 50 1e5\n", "2 1 %s", rests[_i].settings);
    if (rests[_i].above_j > 0)
        ck_assert_double_eq_tol(job_number(run, "energy_above_rest_j"), rests[_i].above_j, 0.1);
    else
        ck_assert(json_is_null(job_field(run, "energy_above_rest_j")));
}

#define SENSOR "sys/class/hwmon/hwmon0/"

/* The sensor never moves, so there is nothing to fit. */
START_TEST(calibration_tries_the_frequencies_and_puts_them_back)
{
    tree_add_cpus();
    g_autofree char *current = g_strdup_printf(POLICY "scaling_cur_freq", tree_cpu(0));
    remove(current);
    ck_assert_int_eq(symlink("scaling_setspeed", current), 0);
    tree_put_files(SENSOR "name=power_meter\n" SENSOR "power1_average=50000000\n" SENSOR
                          "power1_average_interval=1\n");
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = job_run(tree_job(0), "calibrate --time 10ms --table t.csv --out p.ini");
    assert_status(run, 2);
    assert_contains(run->err, "the watts do not rise");
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
    g_autofree char *table = read_text("t.csv");
    ck_assert_uint_eq(occurrences(table, "\ncompute,"), 4);
    assert_contains(table, "\nidle,0,0,");
    assert_contains(table, "\npause,800,1,");
    assert_contains(table, "\nspin,1800,1,");
}

int main(void)
{
    TCase *const tests = tcase_create("metered");
    add_table_test(tests, a_hardware_cap_is_met_within_two_percent, draws);
    add_table_test(tests, rest_is_known_only_from_the_same_meter_or_the_user, rests);
    tcase_add_test(tests, calibration_tries_the_frequencies_and_puts_them_back);
    return run_tree_suite("metered", tests);
}
