/* The meters that need no root, each on a fake of its hardware, in made-up time. */
#include <math.h>

#include "test/power/tree.h"

#define PMU "sys/bus/event_source/devices/power/"
#define CRAY "sys/cray/pm_counters/"
#define HWMON "sys/class/hwmon/hwmon"
#define SUPPLY "sys/class/power_supply/"

#define EVENT(name, code)                                                                          \
    PMU "events/" name "=event=0x0" code "\n" PMU "events/" name                                   \
        ".scale=2.3283064365386962890625e-10\n"
#define PERF                                                                                       \
    "proc/sys/kernel/perf_event_paranoid=0\n" PMU "type=23\n" EVENT("energy-pkg", "2")             \
        EVENT("energy-cores", "1")
#define PERF_ONE PERF PMU "cpumask=0\n"
#define PACKAGE_OF(cpu, id)                                                                        \
    "sys/devices/system/cpu/cpu" cpu "/topology/physical_package_id=" id "\n"
#define ACPI(n, info, ms)                                                                          \
    HWMON n "/device/name=power_meter\n" HWMON n "/device/power1_oem_info=" info "\n" HWMON n      \
            "/device/power1_average_interval=" ms "\n"
#define ACPI_DRAWS(n, uw, step) "sense " HWMON n "/device/power1_average " uw " " step "\n"
#define RAIL(n, k, label, mv)                                                                      \
    HWMON n "/name=ina3221\n" HWMON n "/in" k "_label=" label "\n" HWMON n "/in" k "_input=" mv "\n"
#define BATTERY(name, status) SUPPLY name "/type=Battery\n" SUPPLY name "/status=" status "\n"
#define LAPTOP BATTERY("BAT0", "Discharging") SUPPLY "AC/type=Mains\n" SUPPLY "AC/online=0\n"
#define LAPTOP_DRAWS "sense " SUPPLY "BAT0/power_now 14e6 1\n"

static const struct {
    const char *files, *machine;
    const char *source, *scope;
    double watts, package_w, dram_w, step_s;
} machines[] = {
    /* Intel's dies count apart. The platform's counter is the same from every processor. */
    {PERF PMU "cpumask=0,20\n" EVENT("energy-ram", "3") EVENT("energy-psys", "5")
         PACKAGE_OF("0", "0") PACKAGE_OF("20", "0"),
     "pmu pmu/0-2 80\npmu pmu/20-2 60\npmu pmu/0-1 55\npmu pmu/0-3 9\npmu pmu/20-3 7\n"
     "pmu pmu/0-5 300\npmu pmu/20-5 300\n",
     "perf", "packages+dram", 156, 140, 16, 0.001},
    {PERF PMU "cpumask=0,8,64\nproc/cpuinfo=AuthenticAMD\n" PACKAGE_OF("0", "0")
         PACKAGE_OF("8", "0") PACKAGE_OF("64", "1"),
     "pmu pmu/0-2 110\npmu pmu/8-2 110\npmu pmu/64-2 95\n", "perf", "packages", 205, 205, NAN,
     0.001},
    {CRAY "raw_scan_hz=10\n" CRAY "startup=7\n",
     "scan " CRAY "energy 480 1\nscan " CRAY "cpu_energy 310 1\nscan " CRAY "memory_energy 90 1\n"
     "scan " CRAY "accel0_energy 50 1\n",
     "pm_counters", "node", 480, 310, 90, 0.1},
    {"", "scan " CRAY "energy 300 0\n", "pm_counters", "node", 300, NAN, NAN, 0.1},
    {ACPI("3", "", "1000") HWMON "0/name=amdgpu\n",
     ACPI_DRAWS("3", "350e6", "1") "sense " HWMON "0/power1_average 90e6 1\n", "hwmon", "platform",
     350, NAN, NAN, 1},
    {ACPI("1", "Module Power Socket 0", "50") ACPI("2", "Grace Power Socket 0", "50")
         ACPI("3", "CPU Power Socket 0", "50") ACPI("10", "Grace Power Socket 1", "50"),
     ACPI_DRAWS("1", "600e6", "0.05") ACPI_DRAWS("2", "130e6", "0.05")
         ACPI_DRAWS("3", "100e6", "0.05") ACPI_DRAWS("10", "120e6", "0.05"),
     "hwmon", "sockets", 250, NAN, NAN, 0.05},
    {HWMON "0/name=amd_hsmp_hwmon\n" HWMON "1/name=amd_hsmp_hwmon\n" HWMON
           "1/power1_cap=400000000\n",
     "sense " HWMON "0/power1_input 210e6 0.02\nsense " HWMON "1/power1_input 190e6 0.02\n",
     "hwmon", "packages", 400, 400, NAN, 0.05},
    {HWMON "0/name=amd_energy\n" HWMON "0/energy1_label=Ecore000\n" HWMON
           "0/energy65_label=Esocket0\n",
     "count " HWMON "0/energy1_input 2 1e9\ncount " HWMON "0/energy65_input 150 1e9\n", "hwmon",
     "packages", 150, 150, NAN, 0.001},
    {HWMON "0/name=ibmpowernv\n" HWMON "0/energy1_label=System\n" HWMON "0/energy2_label=Chip 0\n",
     "count " HWMON "0/energy1_input 700 1e9\ncount " HWMON "0/energy2_input 150 1e9\n", "hwmon",
     "node", 700, NAN, NAN, 0.1},
    /* An ODROID-XU3, whose GPU is off. */
    {HWMON "0/name=ina231\n" HWMON "1/name=ina231\n" HWMON "2/name=ina231\n" HWMON
           "2/power1_input=0\n" HWMON "0/update_interval=264\n",
     "sense " HWMON "0/power1_input 3.5e6 0.264\nsense " HWMON "1/power1_input 0.5e6 0.04\n",
     "hwmon", "rails", 4, NAN, NAN, 0.264},
    /* Two Jetsons. */
    {RAIL("1", "1", "VDD_IN", "5000") RAIL("1", "2", "VDD_CPU_GPU_CV", "5000"),
     "sense " HWMON "1/curr1_input 1600 0.04\nsense " HWMON "1/curr2_input 700 0.04\n", "hwmon",
     "node", 8, NAN, NAN, 0.035},
    {RAIL("1", "1", "VDD_GPU_SOC", "20000") RAIL("1", "2", "VDD_CPU_CV", "20000")
         RAIL("1", "3", "VIN_SYS_5V0", "5000") RAIL("2", "2", "VDDQ_VDD2_1V8AO", "5000"),
     "sense " HWMON "1/curr1_input 200 0.04\nsense " HWMON "1/curr2_input 300 0.04\nsense " HWMON
     "1/curr3_input 800 0.04\nsense " HWMON "2/curr2_input 400 0.04\n",
     "hwmon", "rails", 14, NAN, NAN, 0.035},
    /* A laptop with a second battery in reserve, and a mouse. */
    {LAPTOP BATTERY("BAT1", "Not charging") BATTERY("mouse", "Discharging") SUPPLY
     "mouse/scope=Device\n" SUPPLY "mouse/power_now=9000000\n",
     LAPTOP_DRAWS, "battery", "node", 14, NAN, NAN, 1},
    /* A phone, which shows its battery twice. */
    {BATTERY("battery", "Discharging") BATTERY("bms", "Discharging") SUPPLY
     "battery/voltage_now=4000000\n" SUPPLY "bms/power_now=2000000\n",
     "sense " SUPPLY "battery/current_now -500000 1\n", "battery", "node", 2, NAN, NAN, 1},
};

static void assert_watts(const job *run, const char *field, double watts, double seconds)
{
    if (isnan(watts))
        ck_assert_msg(json_is_null(job_field(run, field)), "%s is not null", field);
    else
        ck_assert_double_eq_tol(job_number(run, field), watts * seconds, 0.01 * watts * seconds);
}

/* The load swings by 40%, twice. As for most users, RAPL is there but closed. */
START_TEST(every_meter_gives_what_its_hardware_drew)
{
    const double seconds = machines[_i].step_s >= 0.1 ? 12 : 2;
    const bool battery = strcmp(machines[_i].source, "battery") == 0;
    tree_chmod(0, "%senergy_uj", tree_add_zone("intel-rapl:0", "package-0", 1000, true));
    tree_put_files(machines[_i].files);
    g_autofree char *machine =
        g_strdup_printf("swing - 0.4 %g\n%s", seconds / 2, machines[_i].machine);
    g_autoptr(job) run =
        tree_rig(machine, "%g 1 power.meter=%s", seconds, battery ? "battery" : "auto");
    assert_status(run, 0);
    ck_assert_str_eq(run->err, "");
    ck_assert_str_eq(job_text(run, "energy_source"), machines[_i].source);
    ck_assert_str_eq(job_text(run, "energy_scope"), machines[_i].scope);
    ck_assert_double_eq_tol(job_number(run, "energy_step_s"), machines[_i].step_s, 1e-9);
    assert_watts(run, "energy_j", machines[_i].watts, seconds);
    assert_watts(run, "energy_package_j", machines[_i].package_w, seconds);
    assert_watts(run, "energy_dram_j", machines[_i].dram_w, seconds);
    assert_watts(run, "energy_psys_j", _i == 0 ? 300 : NAN, seconds);
    ck_assert_uint_eq(json_array_size(json_object_get(run->summary, "caveats")),
                      seconds < 20 * machines[_i].step_s);

    g_autoptr(job) probe = job_run(tree_job(0), "probe");
    g_autofree char *verdict = g_strdup_printf("  %s: available", machines[_i].source);
    g_autofree char *choice =
        g_strdup_printf("auto takes %s", battery ? "model" : machines[_i].source);
    assert_contains(probe->out, verdict);
    assert_contains(probe->out, choice);
}
END_TEST

static const struct {
    const char *meter, *files;
    const char *closed; /* a file without permissions, or NULL */
    const char *message;
} refusals[] = {
    {"perf", "", NULL, "modprobe rapl"},
    {"perf", PERF_ONE "proc/sys/kernel/perf_event_paranoid=2\n", NULL, "paranoid to 0 (it is 2)"},
    {"perf", PERF_ONE PMU "events/energy-pkg=umask=1\n", NULL, "energy-pkg: it holds no valid"},
    {"perf", PERF PMU "cpumask=\n", NULL, "cpumask: it holds no valid"},
    {"perf", PERF_ONE "pmu/0-2=1\n" EVENT("energy-ram", "3"), NULL, "energy-ram on processor 0"},
    {"pm_counters", "", NULL, "there is no /sys/cray/pm_counters"},
    {"pm_counters", CRAY "energy=12 W\n", NULL, "energy: it holds no valid"},
    {"hwmon", HWMON "0/name=nvme\n", NULL, "modprobe acpi_power_meter"},
    {"hwmon", ACPI("0", "", "1000") HWMON "0/device/power1_average=0\n", NULL, "gives 0 W"},
    {"hwmon", ACPI("0", "", "1000") HWMON "0/device/power1_average=4294967295000\n", NULL,
     "cannot be true"},
    {"hwmon",
     ACPI("0", "", "1000") ACPI("1", "", "1000") HWMON "0/device/power1_average=9000000\n" HWMON
                                                       "1/device/power1_average=9000000\n",
     NULL, "whether the two overlap"},
    {"hwmon",
     HWMON "0/name=amd_energy\n" HWMON "0/energy1_label=Esocket0\n" HWMON "0/energy1_input=5\n",
     HWMON "0/energy1_input", "grant read access"},
    {"battery", "", NULL, "there is no battery"},
    {"battery", BATTERY("BAT0", "Full"), NULL, "is discharging. Unplug"},
    {"battery", LAPTOP SUPPLY "AC/online=1\n" SUPPLY "BAT0/power_now=5000000\n", NULL,
     "AC is online"},
    {"battery", LAPTOP SUPPLY "BAT0/current_now=500\n" SUPPLY "BAT0/voltage_now=4000000\n", NULL,
     "other units"},
};

START_TEST(probe_says_why_a_meter_cannot_be_used)
{
    tree_put_files(refusals[_i].files);
    if (refusals[_i].closed)
        tree_chmod(0, "%s", refusals[_i].closed);
    g_autoptr(job) probe = job_run(tree_job(0), "probe");
    g_autofree char *verdict = g_strdup_printf("  %s: unavailable", refusals[_i].meter);
    assert_contains(probe->out, verdict);
    assert_contains(probe->out, refusals[_i].message);
    assert_contains(probe->out, "auto takes model");
}
END_TEST

START_TEST(auto_takes_the_best_and_a_demand_is_met_or_refused)
{
    static const char *const order[] = {"rapl", "perf", "pm_counters", "hwmon", "model"};
    static const char *const keys[] = {ZONE_0 "energy_uj", PMU "cpumask", CRAY "energy",
                                       HWMON "0/device/power1_average", NULL};
    tree_add_zone("intel-rapl:0", "package-0", 1000, true);
    tree_put_files(PERF_ONE "pmu/0-2=1\n" CRAY "energy=5 J\n" ACPI("0", "", "1000") HWMON
                   "0/device/power1_average=9000000\n" LAPTOP SUPPLY "BAT0/power_now=5000000\n");
    for (size_t index = 0; index < G_N_ELEMENTS(order); index++) {
        g_autoptr(job) run = job_run(tree_job(0), BRIEF);
        ck_assert_str_eq(job_text(run, "energy_source"), order[index]);
        ck_assert_uint_eq(occurrences(run->err, "modelled, not measured"), !keys[index]);
        if (keys[index]) {
            assert_contains(run->out, "few_meter_steps");
            tree_chmod(0, "%s", keys[index]);
        }
    }
    g_autoptr(job) demanded = job_run(tree_job(0), BRIEF " --power.meter=pm_counters");
    assert_status(demanded, 2);
    assert_contains(demanded->err, "pm_counters/energy: Permission denied");
}
END_TEST

/* The first and last readings are 60 ms and 0 ms old, which is a tenth of the run. */
START_TEST(a_cray_counter_is_timed_by_its_own_clock)
{
    g_autoptr(job) run = tree_rig("scan " CRAY "energy 1000 1\n", "0.64 1");
    assert_watts(run, "energy_j", 1000, 0.64);
    ck_assert_str_eq(job_text(run, "caveats.0.kind"), "few_meter_steps");
}
END_TEST

static const struct {
    const char *meter, *files, *machine, *message;
} mishaps[] = {
    {"pm_counters", CRAY "startup=7\n", "scan " CRAY "energy 300 1\nput " CRAY "startup 8 2\n",
     "energy restarted"},
    {"perf", PERF_ONE, "pmu pmu/0-2 80\nload pmu/0-2 0 2\n", "on processor 0 stood still"},
    {"battery", LAPTOP, LAPTOP_DRAWS "put " SUPPLY "AC/online 1 1\nput " SUPPLY "AC/online 0 2\n",
     "AC is online"},
    {"hwmon", ACPI("0", "", "100"),
     ACPI_DRAWS("0", "350e6", "0.1") "load " HWMON "0/device/power1_average 0 3\n", "gives 0 W"},
};

START_TEST(a_meter_that_fails_part_way_gives_no_energy)
{
    tree_put_files(mishaps[_i].files);
    g_autoptr(job) run = tree_rig(mishaps[_i].machine, "4 1 power.meter=%s", mishaps[_i].meter);
    assert_watts(run, "energy_j", NAN, 4);
    assert_contains(run->err, "energy is unknown");
    assert_contains(run->err, mishaps[_i].message);
}
END_TEST

#define SETSPEED "sys/devices/system/cpu/cpu100/cpufreq/scaling_setspeed"

static const char *const capped[] = {"count " ZONE_0 "energy_uj 300 1000\n",
                                     "scan " CRAY "energy 300 0\n",
                                     ACPI_DRAWS("0", "300e6", "0.3")};

/* The machine draws 300 W at the top, by a law that no profile has. */
START_TEST(the_cap_is_held_by_a_quick_meter_or_a_slow_one)
{
    tree_add_cpu(100, "cppc_cpufreq", NULL, ALL_GOVERNORS);
    tree_put_files(ACPI("0", "", "300"));
    if (_i == 0)
        tree_add_zone("intel-rapl:0", "package-0", 1000, false);
    g_autofree char *machine = g_strconcat("law " SETSPEED " 2200000\n", capped[_i], NULL);
    g_autoptr(job) run = tree_rig(machine, "%d 1 power.cap=170W", _i == 0 ? 6 : _i == 1 ? 20 : 60);
    ck_assert_str_eq(job_text(run, "dvfs"), "cpufreq");
    ck_assert(json_is_true(job_field(run, "cap_met")));
    ck_assert_double_gt(job_number(run, "mean_power_w"), 0.88 * 170);
    ck_assert_double_lt(job_number(run, "cap_peak_w"), 1.1 * 170);
}
END_TEST

/* Rank 2 has a node of its own, with a tree of its own, whose sensor is on a rail. */
START_TEST(nodes_that_differ_are_not_added)
{
    tree_put_files(HWMON "0/name=amd_hsmp_hwmon\n" HWMON "0/power1_input=100000000\n"
                         "2/" HWMON "0/name=ina226\n2/" HWMON "0/power1_input=5000000\n");
    job_spec spec = tree_job(3);
    g_autofree char *wrapper =
        g_strconcat(spec.wrapper,
                    " sh -c '[ $OMPI_COMM_WORLD_RANK = 2 ] && UMOCKDEV_DIR=$UMOCKDEV_DIR/2; "
                    "LD_PRELOAD=$LD_PRELOAD:\"$0\" exec \"$@\"' '" BUILD_DIR
                    "/test/power/.libs/two_per_node.so'",
                    NULL);
    spec.wrapper = wrapper;
    g_autoptr(job) chosen = job_run(spec, BRIEF);
    ck_assert_str_eq(job_text(chosen, "energy_source"), "model");
    assert_contains(chosen->err, "hwmon is passed over");

    g_autoptr(job) demanded = job_run(spec, BRIEF " --power.meter=hwmon");
    ck_assert_str_eq(job_text(demanded, "energy_scope"), "mixed");
    assert_watts(demanded, "energy_j", NAN, 0);
    assert_contains(demanded->err, "energy is not added up");

    tree_put("amd_hsmp_hwmon", "2/" HWMON "0/name");
    g_autoptr(job) alike = job_run(spec, BRIEF);
    ck_assert_str_eq(job_text(alike, "energy_scope"), "packages");
    ck_assert_double_gt(job_number(alike, "energy_j"), 0);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("meters");
    add_table_test(tests, every_meter_gives_what_its_hardware_drew, machines);
    add_table_test(tests, probe_says_why_a_meter_cannot_be_used, refusals);
    tcase_add_test(tests, auto_takes_the_best_and_a_demand_is_met_or_refused);
    tcase_add_test(tests, a_cray_counter_is_timed_by_its_own_clock);
    add_table_test(tests, a_meter_that_fails_part_way_gives_no_energy, mishaps);
    add_table_test(tests, the_cap_is_held_by_a_quick_meter_or_a_slow_one, capped);
    tcase_add_test(tests, nodes_that_differ_are_not_added);
    return run_tree_suite("meters", tests);
}
