/* The RAPL meter and the hardware's limit, on a fake sysfs: in made-up time, or under mpirun. */
#include <errno.h>
#include <math.h>

#include "test/power/tree.h"

static const double RANGE_J = 2;

typedef struct zone {
    const char *id, *name;
    double watts;
    bool limits;
} zone;

static const struct {
    const char *vendor;
    zone zones[9];
    double package_w, dram_w, psys_w;
} layouts[] = {
    /* Two sockets with psys between them, an index in hexadecimal, and the mmio twin. */
    {"GenuineIntel",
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
     {{"intel-rapl:0", "package-0-die-0", 2.9, true},
      {"intel-rapl:1", "package-0-die-1", 2.9, true}},
     5.8,
     NAN,
     NAN},
    /* AMD's are copies. */
    {"AuthenticAMD",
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

/* The rank never reads the meter while the counters wrap: the meter's thread does. */
START_TEST(energy_is_exact_across_wraps)
{
    g_autoptr(GString) machine = g_string_new(NULL);
    tree_put(layouts[_i].vendor, "proc/cpuinfo");
    for (const zone *next = layouts[_i].zones; next->id; next++)
        g_string_append_printf(machine, "count %senergy_uj %g %g\n",
                               tree_add_zone(next->id, next->name, RANGE_J, next->limits),
                               next->watts, RANGE_J);
    g_autofree char *before = tree_snapshot();
    g_autoptr(job) run = tree_rig(machine->str, "3 1");
    assert_tree_is(before);

    const bool dram = !isnan(layouts[_i].dram_w);
    ck_assert_str_eq(job_text(run, "energy_source"), "rapl");
    ck_assert_str_eq(job_text(run, "energy_scope"), dram ? "packages+dram" : "packages");
    assert_joules(run, "energy_j", 3 * (layouts[_i].package_w + (dram ? layouts[_i].dram_w : 0)));
    assert_joules(run, "energy_package_j", 3 * layouts[_i].package_w);
    assert_joules(run, "energy_dram_j", 3 * layouts[_i].dram_w);
    assert_joules(run, "energy_psys_j", 3 * layouts[_i].psys_w);
}
END_TEST

#define ZONE_1 "sys/class/powercap/intel-rapl/intel-rapl:1/"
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

#define COUNTS "count " ZONE_0 "energy_uj 50 262143.32885\n"

static const struct {
    const char *fault;
    double seconds, joules;
    const char *note;
} faults[] = {
    {"set " ZONE_0 "energy_uj 0.001 2\n", 4, NAN, "energy is unknown: /" ZONE_0 "energy_uj jumped"},
    {"set " ZONE_0 "energy_uj 0.001 2\n", 24, 1200, "0.2 s of the run went unmeasured"},
    {"load " ZONE_0 "energy_uj 0 0\n", 1, NAN, "energy_uj has not moved"},
    {"load " ZONE_0 "energy_uj 0 1\n", 2, NAN, "energy_uj stood still"},
};

/* The DRAM counter never moves, as on many desktop processors. */
START_TEST(a_counter_that_misbehaves_gives_the_truth_or_a_note)
{
    add_package_and_dram();
    g_autofree char *machine = g_strconcat(COUNTS, faults[_i].fault, NULL);
    g_autoptr(job) run = tree_rig(machine, "%g 1", faults[_i].seconds);
    assert_joules(run, "energy_j", faults[_i].joules);
    assert_joules(run, "energy_dram_j", NAN);
    ck_assert_str_eq(job_text(run, "energy_scope"), "packages");
    assert_contains(run->err, faults[_i].note);
}
END_TEST

START_TEST(one_dead_dram_counter_of_two_gives_no_energy)
{
    add_package_and_dram();
    tree_add_zone("intel-rapl:1", "package-1", 262143, true);
    tree_add_zone("intel-rapl:1:0", "dram", 65712, false);
    g_autoptr(job) run =
        tree_rig(COUNTS "count " ZONE_1 "energy_uj 50 1e5\ncount " DRAM "energy_uj 5 1e4\n", "1 1");
    assert_joules(run, "energy_j", NAN);
    assert_contains(run->err, "intel-rapl:1:0/energy_uj has not moved");
}
END_TEST

static const char *const broken_values[] = {"abc", "-5"};

START_TEST(a_counter_that_breaks_gives_no_energy_and_temperature_is_read)
{
    add_package_and_dram();
    tree_put("nvme", "sys/class/hwmon/hwmon0/name");
    tree_put("80000", "sys/class/hwmon/hwmon0/temp1_input");
    tree_put("coretemp", "sys/class/hwmon/hwmon1/name");
    tree_put("45000", "sys/class/hwmon/hwmon1/temp1_input");
    g_autoptr(job) run = tree_start(tree_job(2), "--power.meter=rapl");
    tree_put(broken_values[_i], ZONE_0 "energy_uj");
    tree_put("61500", "sys/class/hwmon/hwmon1/temp1_input");
    tree_stop(run);
    assert_joules(run, "energy_j", NAN);
    assert_joules(run, "mean_power_w", NAN);
    assert_contains(run->err, "energy is unknown");
    ck_assert_double_eq(job_number(run, "temperature_c"), 61.5);
}
END_TEST

#define LIMIT "constraint_1_power_limit_uw"
#define CAP " --power.cap_mode=rapl --power.cap="

static const struct {
    double first_w, second_w, dram_w; /* what they would draw */
    double mean_w, limits_w;
} loads[] = {
    {85, 12, 0, 97, 100},
    {85, 85, 15, 100, 85},
    {120, 12, 15, 98.8, 85},
};

START_TEST(packages_share_what_dram_leaves_by_their_need)
{
    add_package_and_dram();
    tree_add_zone("intel-rapl:1", "package-1", 262143, true);
    /* A constraint whose time window cannot be read must not matter. */
    tree_put("peak_power", ZONE_0 "constraint_2_name");
    write_text(ZONE_0 "constraint_2_time_window_us", "");
    g_autofree char *before = tree_snapshot();
    g_autofree char *machine =
        g_strdup_printf("count " ZONE_0 "energy_uj %g 1e5\ncount " ZONE_1 "energy_uj %g 1e5\n"
                        "count " DRAM "energy_uj %g 1e4\n",
                        loads[_i].first_w, loads[_i].second_w, loads[_i].dram_w);
    g_setenv("WATCH",
             ZONE_0 LIMIT "," ZONE_1 LIMIT "," ZONE_0 "constraint_1_time_window_us," ZONE_0
                          "constraint_0_power_limit_uw",
             true);
    g_autoptr(job) run = tree_rig(machine, "5 1 power.cap_mode=rapl power.cap=100W");
    ck_assert_double_eq_tol(job_number(run, "mean_power_w"), loads[_i].mean_w, 0.6);
    ck_assert_double_eq_tol((job_number(run, "watched.0") + job_number(run, "watched.1")) / 1e6,
                            loads[_i].limits_w, 0.3);
    ck_assert_double_eq(job_number(run, "watched.2"), 1e6);
    ck_assert_double_eq(job_number(run, "watched.3"), 150e6);
    ck_assert(json_is_true(job_field(run, "cap_met")));
    ck_assert_str_eq(job_text(run, "dvfs"), "off");
    assert_tree_is(before);
}
END_TEST

START_TEST(the_clamp_bit_is_set_though_the_limit_was_on)
{
    add_package_and_dram();
    tree_put_files(ZONE_0 "enabled=1\n" ZONE_0 "enabled.writes=0\n");
    g_autoptr(job) run = tree_rig(COUNTS, "1 1 power.cap_mode=rapl power.cap=40W");
    ck_assert_str_eq(tree_get(ZONE_0 "enabled.writes"), "1");
    ck_assert_str_eq(run->err, "");

    tree_chmod(0444, ZONE_0 "enabled");
    g_autoptr(job) denied = tree_rig(COUNTS, "1 1 power.cap_mode=rapl power.cap=40W");
    assert_status(denied, 0);
    assert_contains(denied->err, "below its base frequency");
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
    add_table_test(tests, a_counter_that_misbehaves_gives_the_truth_or_a_note, faults);
    tcase_add_test(tests, one_dead_dram_counter_of_two_gives_no_energy);
    add_table_test(tests, a_counter_that_breaks_gives_no_energy_and_temperature_is_read,
                   broken_values);
    add_table_test(tests, packages_share_what_dram_leaves_by_their_need, loads);
    tcase_add_test(tests, the_clamp_bit_is_set_though_the_limit_was_on);
    tcase_add_test(tests, a_limit_in_force_is_not_raised);
    add_table_test(tests, a_limit_that_cannot_be_set_stops_the_run_and_changes_nothing, refusals);
    return run_tree_suite("rapl", tests);
}
