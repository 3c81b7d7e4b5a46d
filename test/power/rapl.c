/* The RAPL meter and the hardware's limit, under mpirun on a fake sysfs. */
#include <errno.h>
#include <math.h>

#include "test/power/tree.h"

static const double RANGE_J = 10;

typedef struct zone {
    const char *id, *name;
    double step_j; /* what it counts at each step */
    bool limits;
} zone;

enum {
    STEPS = 11, /* over three wraps of the fastest counters */
    STEP_US = 100000
};

static const struct {
    const char *vendor;
    const char *more; /* arguments */
    zone zones[9];
    double package_j, dram_j, psys_j; /* at each step */
} layouts[] = {
    /* Two sockets with psys between them, an index in hexadecimal, and the mmio twin. No rank
     * returns to the engine while the counters wrap. */
    {"GenuineIntel",
     "--phold.lps=1 --phold.grain=1.3s",
     {{"intel-rapl:0", "package-1", 3, true},
      {"intel-rapl:0:0", "core", 2, false},
      {"intel-rapl:0:1", "uncore", 0.5, false},
      {"intel-rapl:0:2", "dram", 1, false},
      {"intel-rapl:1", "psys", 3.25, true},
      {"intel-rapl:a", "package-0", 2.75, true},
      {"intel-rapl:a:0", "dram", 1.5, false},
      {"intel-rapl-mmio:0", "package-0", 2.75, true}},
     5.75,
     2.5,
     3.25},
    /* Intel's dies are counters of their own, even while they agree. */
    {"GenuineIntel",
     "",
     {{"intel-rapl:0", "package-0-die-0", 2.9, true},
      {"intel-rapl:1", "package-0-die-1", 2.9, true}},
     5.8,
     NAN,
     NAN},
    /* AMD's are copies. */
    {"AuthenticAMD",
     "",
     {{"intel-rapl:0", "package-1-die-0", 2.9, false},
      {"intel-rapl:0:0", "core", 0.25, false},
      {"intel-rapl:1", "package-1-die-1", 2.9, false},
      {"intel-rapl:2", "package-10-die-0", 2, false},
      {"intel-rapl:3", "package-10-die-1", 2, false}},
     4.9,
     NAN,
     NAN},
};

static void assert_joules(const job *run, const char *field, double truth)
{
    if (isnan(truth))
        ck_assert_msg(json_is_null(job_field(run, field)), "%s is not null", field);
    else
        ck_assert_double_eq_tol(job_number(run, field), truth, 0.001 * truth);
}

START_TEST(energy_is_exact_across_wraps)
{
    const zone *const zones = layouts[_i].zones;
    const char *folders[G_N_ELEMENTS(layouts[0].zones)] = {0};
    tree_put(layouts[_i].vendor, "proc/cpuinfo");
    for (size_t index = 0; zones[index].id; index++)
        folders[index] =
            tree_add_zone(zones[index].id, zones[index].name, RANGE_J, zones[index].limits);
    g_autofree char *before = tree_snapshot();

    g_autoptr(job) run = tree_start(tree_job(2), layouts[_i].more);
    for (int step = 1; step <= STEPS; step++) {
        g_usleep(STEP_US);
        for (size_t index = 0; folders[index]; index++)
            tree_put_number(1e6 * fmod(1.01 + step * zones[index].step_j, RANGE_J), "%senergy_uj",
                            folders[index]);
    }
    assert_tree_is(before);
    tree_stop(run);

    const double dram_j = isnan(layouts[_i].dram_j) ? 0 : layouts[_i].dram_j;
    ck_assert_str_eq(job_text(run, "energy_source"), "rapl");
    assert_joules(run, "energy_j", STEPS * (layouts[_i].package_j + dram_j));
    assert_joules(run, "energy_package_j", STEPS * layouts[_i].package_j);
    assert_joules(run, "energy_dram_j", STEPS * layouts[_i].dram_j);
    assert_joules(run, "energy_psys_j", STEPS * layouts[_i].psys_j);
}
END_TEST

#define DRAM ZONE_0 "intel-rapl:0:0/"

static void add_package_and_dram(void)
{
    tree_add_zone("intel-rapl:0", "package-0", 262143.32885, true);
    tree_add_zone("intel-rapl:0:0", "dram", 65712.999613, false);
}

static const struct {
    const char *file;
    const char *value; /* or NULL to take away its permissions */
    const char *remedy;
} unusable[] = {
    {ZONE_0 "energy_uj", NULL, "grant read access"},
    {ZONE_0 "max_energy_range_uj", NULL, "grant read access"},
    {DRAM "energy_uj", NULL, "grant read access"},
    {ZONE_0 "max_energy_range_uj", "abc", "intel_rapl_msr"},
    {ZONE_0 "energy_uj", "-5", "intel_rapl_msr"},
};

START_TEST(an_unusable_counter_stops_the_run_before_it_starts)
{
    add_package_and_dram();
    if (unusable[_i].value)
        tree_put(unusable[_i].value, "%s", unusable[_i].file);
    else
        tree_chmod(0, "%s", unusable[_i].file);
    g_autoptr(job) run = job_run(tree_job(2), BRIEF " --power.meter=rapl");
    assert_status(run, 2);
    ck_assert_str_eq(run->out, "");
    ck_assert_uint_eq(occurrences(run->err, unusable[_i].file), 1);
    assert_contains(run->err, unusable[_i].remedy);

    g_autoptr(job) probe = job_run(tree_job(0), "probe");
    assert_contains(probe->out, "rapl: unavailable");
    assert_contains(probe->out, unusable[_i].file);
    assert_contains(probe->out, unusable[_i].remedy);
}
END_TEST

START_TEST(without_rapl_auto_falls_back_and_says_so)
{
    g_autoptr(job) demanded = job_run(tree_job(2), BRIEF " --power.meter=rapl");
    assert_status(demanded, 2);
    assert_contains(demanded->err, "/sys/class/powercap/intel-rapl");
    assert_contains(demanded->err, "modprobe");

    add_package_and_dram();
    tree_chmod(0, ZONE_0 "energy_uj");
    g_autoptr(job) run = job_run(tree_job(2), BRIEF);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "energy_source"), "model");
    ck_assert_uint_eq(occurrences(run->err, "modelled, not measured"), 1);
}
END_TEST

static const char *const broken_values[] = {"1000000", "abc", "-5"};

START_TEST(a_counter_that_stalls_or_breaks_gives_no_energy)
{
    add_package_and_dram();
    g_autoptr(job) run = tree_start(tree_job(2), "--power.meter=rapl");
    tree_put(broken_values[_i], ZONE_0 "energy_uj");
    g_usleep(STEP_US);
    tree_stop(run);
    assert_joules(run, "energy_j", NAN);
    assert_joules(run, "mean_power_w", NAN);
    assert_contains(run->err, "energy is unknown");
}
END_TEST

START_TEST(a_passing_fault_loses_nothing_and_temperature_is_read)
{
    add_package_and_dram();
    tree_put("nvme", "sys/class/hwmon/hwmon0/name");
    tree_put("80000", "sys/class/hwmon/hwmon0/temp1_input");
    tree_put("coretemp", "sys/class/hwmon/hwmon1/name");
    tree_put("45000", "sys/class/hwmon/hwmon1/temp1_input");
    g_autoptr(job) run = tree_start(tree_job(2), "");
    tree_put("abc", ZONE_0 "energy_uj");
    g_usleep(2 * STEP_US);
    tree_put("8000000", ZONE_0 "energy_uj");
    tree_put("61500", "sys/class/hwmon/hwmon1/temp1_input");
    tree_stop(run);
    assert_joules(run, "energy_j", 7);
    ck_assert_double_eq(job_number(run, "temperature_c"), 61.5);
}
END_TEST

START_TEST(a_gap_that_could_hide_a_wrap_gives_no_energy)
{
    tree_add_zone("intel-rapl:0", "package-0", RANGE_J, true);
    const int64_t start = g_get_monotonic_time();
    g_autoptr(job) run = tree_start(tree_job(2), "");
    g_usleep(STEP_US);
    tree_put("9900000", ZONE_0 "energy_uj");
    g_usleep(STEP_US);
    tree_remove(ZONE_0 "energy_uj");
    g_usleep((gulong)(1.2 * (double)(g_get_monotonic_time() - start)));
    tree_put("9950000", ZONE_0 "energy_uj");
    tree_stop(run);
    assert_joules(run, "energy_j", NAN);
    assert_contains(run->err, "hide a wrap");
}
END_TEST

#define LIMIT "constraint_1_power_limit_uw"
#define CAP " --power.cap_mode=rapl --power.cap="

static bool limit_is_below_40_w(const void *file)
{
    const double limit_uw = g_ascii_strtod(tree_get("%s", (const char *)file), NULL);
    tree_put_number(1e6 + (double)(g_get_monotonic_time() % 1000000000), ZONE_0 "energy_uj");
    tree_put_number(1e6 + (double)(g_get_monotonic_time() % 1000000000), DRAM "energy_uj");
    return limit_uw > 0 && limit_uw < 40e6;
}

START_TEST(the_limit_is_shared_between_packages_and_leaves_room_for_dram)
{
    add_package_and_dram();
    const char *const second = tree_add_zone("intel-rapl:1", "package-1", 262143, true);
    /* A constraint whose time window cannot be read must not matter. */
    tree_put("peak_power", ZONE_0 "constraint_2_name");
    write_text(ZONE_0 "constraint_2_time_window_us", "");
    g_autofree char *before = tree_snapshot();

    g_autoptr(job) run = tree_start(tree_job(2), CAP "80.1W");
    ck_assert_str_eq(tree_get(ZONE_0 LIMIT), "40000000");
    ck_assert_str_eq(tree_get("%s" LIMIT, second), "40000000");
    ck_assert_str_eq(tree_get(ZONE_0 "constraint_1_time_window_us"), "1000000");
    ck_assert_str_eq(tree_get(ZONE_0 "constraint_0_power_limit_uw"), "150000000");
    ck_assert_str_eq(tree_get(ZONE_0 "enabled"), "1");
    tree_put("2000000", "%senergy_uj", second);
    job_await(run, limit_is_below_40_w, ZONE_0 LIMIT);
    tree_stop(run);
    ck_assert_str_eq(job_text(run, "dvfs"), "off");
    assert_tree_is(before);
}
END_TEST

START_TEST(a_limit_in_force_is_not_raised)
{
    add_package_and_dram();
    tree_put("1", ZONE_0 "enabled");
    g_autoptr(job) run = tree_start(tree_job(1), CAP "300W");
    ck_assert_str_eq(tree_get(ZONE_0 LIMIT), "125000000");
    tree_stop(run);
    assert_contains(run->err, "keeps its limit of 125 W");
}
END_TEST

static const struct {
    const char *file, *value;
    const char *cap, *message;
} refusals[] = {
    {ZONE_0 LIMIT ".errno", G_STRINGIFY(ENODATA), "50W", "BIOS has locked"},
    {ZONE_0 "enabled.errno", G_STRINGIFY(ENOSYS), "50W", "BIOS has locked"},
    {ZONE_0 LIMIT ".errno", "0", "50W", "holds 125 W after 50 W was written"},
    {ZONE_0 LIMIT, NULL, "50W", "grant write access"},
    {ZONE_0 "constraint_1_name", "peak_power", "50W", "has no power limit"},
    {ZONE_0 "enabled", "0", "4096W", "from 1 to 4095 W"},
};

START_TEST(a_limit_that_cannot_be_set_stops_the_run_and_changes_nothing)
{
    add_package_and_dram();
    if (refusals[_i].value)
        tree_put(refusals[_i].value, "%s", refusals[_i].file);
    else
        tree_chmod(0444, "%s", refusals[_i].file);
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = job_run(tree_job(0), BRIEF CAP "%s", refusals[_i].cap);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i].message);
    assert_tree_is(before);
    ck_assert_uint_eq(tree_journal_count(), 0);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("rapl");
    add_table_test(tests, energy_is_exact_across_wraps, layouts);
    add_table_test(tests, an_unusable_counter_stops_the_run_before_it_starts, unusable);
    tcase_add_test(tests, without_rapl_auto_falls_back_and_says_so);
    add_table_test(tests, a_counter_that_stalls_or_breaks_gives_no_energy, broken_values);
    tcase_add_test(tests, a_passing_fault_loses_nothing_and_temperature_is_read);
    tcase_add_test(tests, a_gap_that_could_hide_a_wrap_gives_no_energy);
    tcase_add_test(tests, the_limit_is_shared_between_packages_and_leaves_room_for_dram);
    tcase_add_test(tests, a_limit_in_force_is_not_raised);
    add_table_test(tests, a_limit_that_cannot_be_set_stops_the_run_and_changes_nothing, refusals);
    return run_tree_suite("rapl", tests);
}
