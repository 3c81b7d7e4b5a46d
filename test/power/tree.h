/* A fake sysfs in the test's scratch folder, on which the real libcpupower and libpowercap run
 * through umockdev. Paths are relative to that folder, so they are the real ones without the "/".
 */
#ifndef TEST_POWER_TREE_H
#define TEST_POWER_TREE_H

#include "test/system/launch.h"

#define CPU "sys/devices/system/cpu/cpu%u/"
#define POLICY CPU "cpufreq/"
#define ZONE_0 "sys/class/powercap/intel-rapl/intel-rapl:0/"
#define JOURNALS "journals"

/* A run that goes on until it is stopped, and hardly uses the processor. */
#define ENDLESS                                                                                    \
    "run --json --quiet --protocol=treebarrier --end=1e9 --run.idle=sleep --phold.lps=4 "          \
    "--phold.grain=1ms --phold.grain_mode=wait"
#define BRIEF "run --json --quiet --protocol=treebarrier --end=20 --phold.lps=16"

#define ACPI_STATES "2201000 2200000 1800000 1200000 800000 "
#define ALL_GOVERNORS "ondemand userspace powersave performance "

/* Runs each test in a scratch folder. It needs two processors. Returns the status for main. */
int run_tree_suite(const char *name, TCase *tests);

/* The processor to which tree_job binds rank 0 or 1. */
unsigned tree_cpu(unsigned rank);

/* Up to two ranks that see the tree, each bound to its own processor. Like any user but root, they
 * are held to the files' permissions. */
job_spec tree_job(uint32_t ranks);

/* The same, but each rank may run on the processors of this list. */
job_spec tree_job_on(uint32_t ranks, const char *cpus);

/* Starts ENDLESS with more arguments, and returns once its clock runs. */
job *tree_start(job_spec spec, const char *arguments);

/* Interrupts it, and waits for its summary. */
void tree_stop(job *run);

/* Runs machine_rig, which describes `machine` and the arguments. It makes the files of counters and
 * sensors that the tree lacks. */
job *tree_rig(const char *machine, const char *arguments, ...) G_GNUC_PRINTF(2, 3);

/* Lines of PATH=VALUE. */
void tree_put_files(const char *lines);

void tree_put(const char *value, const char *path, ...) G_GNUC_PRINTF(2, 3);
void tree_put_number(double value, const char *path, ...) G_GNUC_PRINTF(2, 3);
void tree_remove(const char *path, ...) G_GNUC_PRINTF(1, 2);
void tree_chmod(unsigned mode, const char *path, ...) G_GNUC_PRINTF(2, 3);

/* Without its newline. It lasts as long as the test. */
const char *tree_get(const char *path, ...) G_GNUC_PRINTF(1, 2);

/* A processor from 800 to 2,201 MHz with a policy of its own, which somebody has limited to from
 * 1,300 to 1,700. `states` may be NULL. */
void tree_add_cpu(unsigned cpu, const char *driver, const char *states, const char *governors);

/* The two processors of tree_job, under acpi-cpufreq. */
void tree_add_cpus(void);

/* The frequency to which a processor is held, or 0 if it is free or being written. */
double tree_mhz(unsigned cpu);

/* `id` is such as "intel-rapl:0" or "intel-rapl:0:1". Returns its folder, with a final "/". A zone
 * with `limits` has a short_term constraint of 150 W, and then a long_term one of 125 W. */
const char *tree_add_zone(const char *id, const char *name, double range_j, bool limits);

/* Every setting in the tree, as text. The caller frees it. */
char *tree_snapshot(void);
void assert_tree_is(const char *snapshot);

uint32_t tree_journal_count(void);

#endif
