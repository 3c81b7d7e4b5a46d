/* libcpupower reports every failure as ENODEV and leaves the cause in errno. It also takes a stale
 * ERANGE there for its own. So errno is cleared before each call, and read straight after it. */
#include "power/dvfs/cpufreq_policy.h"

#include <cpufreq.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/host/clock.h"
#include "power/sysfs.h"

/* Exported by libcpupower, whose header for it is not installed. */
int cpupower_is_cpu_online(unsigned int cpu);

typedef struct cpufreq_policy kernel_policy;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(kernel_policy, cpufreq_put_policy)

enum {
    STEP_KHZ = 100000, /* between states, where the driver lists none */
    TURBO_MARK_KHZ = 1000,
    MOST_KHZ = 100000000,
    MOST_CPU = 65535,
    GOVERNOR_SIZE = 20,
    READ_BACK_TRIES = 50
};

static const double READ_BACK_PAUSE_S = 0.004;

static char *policy_file(unsigned cpu, const char *file)
{
    return g_strdup_printf(ES_CPU_ROOT "/cpu%u/cpufreq/%s", cpu, file);
}

static bool fail_on(unsigned cpu, const char *action, const char *file, int failure, GError **error)
{
    const char *remedy = "Check the kernel's cpufreq driver with `cpupower frequency-info`";
    if (failure == EACCES || failure == EPERM || failure == EROFS)
        remedy = "Run as root, or have an administrator grant write access to scaling_governor, "
                 "scaling_min_freq, scaling_max_freq and scaling_setspeed";
    else if (failure == ENOENT)
        remedy = "It needs a cpufreq driver in the kernel, which virtual machines rarely have, and "
                 "frequency control by the OS switched on in the BIOS";
    g_autofree char *path = policy_file(cpu, file);
    return es_error(error, ES_ERROR_USAGE, "cannot %s %s: %s. %s", action, path,
                    g_strerror(failure ? failure : ENODATA), remedy);
}

static bool check_file(unsigned cpu, const char *file, int flags, GError **error)
{
    g_autofree char *path = policy_file(cpu, file);
    const int failure = es_sysfs_try(path, flags);
    return failure == 0 || fail_on(cpu, flags == O_RDONLY ? "read" : "write", file, failure, error);
}

bool es_cpu_is_online(unsigned cpu)
{
    errno = 0;
    return cpupower_is_cpu_online(cpu) == 1;
}

void es_cpu_add_related(unsigned cpu, hwloc_bitmap_t cpus)
{
    hwloc_bitmap_set(cpus, cpu);
    errno = 0;
    struct cpufreq_affected_cpus *const related = cpufreq_get_related_cpus(cpu);
    for (const struct cpufreq_affected_cpus *item = related; item; item = item->next)
        if (item->cpu <= MOST_CPU)
            hwloc_bitmap_set(cpus, item->cpu);
    cpufreq_put_related_cpus(related);
}

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Finds no P-state if the driver has no list, or one too long to hold. */
static void list_states(es_pstates *pstates, unsigned cpu)
{
    errno = 0;
    struct cpufreq_available_frequencies *const list = cpufreq_get_available_frequencies(cpu);
    const struct cpufreq_available_frequencies *item = list;
    uint32_t count = 0;
    for (; item && count < ES_MAX_STATES; item = item->next)
        if (item->frequency > 0)
            pstates->hz[count++] = 1e3 * (double)item->frequency;
    count = item ? 0 : count;
    cpufreq_put_available_frequencies(list);

    qsort(pstates->hz, count, sizeof(double), ascending);
    /* An entry just above its neighbour is a duplicate, or stands for the whole turbo range. */
    for (uint32_t state = 0; state < count; state++)
        if (state == 0 ||
            pstates->hz[state] - pstates->hz[pstates->count - 1] > 1e3 * TURBO_MARK_KHZ)
            pstates->hz[pstates->count++] = pstates->hz[state];
}

static void make_states(es_pstates *pstates, unsigned long least_khz, unsigned long most_khz)
{
    const unsigned long step =
        STEP_KHZ * (1 + (most_khz - least_khz) / STEP_KHZ / (ES_MAX_STATES - 2));
    pstates->hz[pstates->count++] = 1e3 * (double)least_khz;
    for (unsigned long khz = (least_khz / step + 1) * step; khz < most_khz; khz += step)
        pstates->hz[pstates->count++] = 1e3 * (double)khz;
    if (most_khz > least_khz)
        pstates->hz[pstates->count++] = 1e3 * (double)most_khz;
}

/* Without a base frequency, start low enough that a governor can move a rank either way. */
static uint32_t nominal_state(const es_pstates *pstates, unsigned cpu)
{
    g_autofree char *text = es_sysfs_read(ES_CPU_ROOT "/cpu%u/cpufreq/base_frequency", cpu);
    const double base_hz = text ? 1e3 * g_ascii_strtod(text, NULL) : 0;
    return es_pstates_nearest(pstates, base_hz > 0 ? base_hz : 0.8 * es_pstates_top(pstates));
}

/* Other drivers lack the governor, or take its speed as a floor or a hint. */
static bool obeys_userspace(const es_policy *policy)
{
    const char *const obedient[] = {"acpi-cpufreq", "cppc_cpufreq", "amd-pstate", NULL};
    g_autofree char *mode = es_sysfs_read(ES_CPU_ROOT "/amd_pstate/status");
    if (!g_strv_contains(obedient, policy->driver) || g_strcmp0(mode, "guided") == 0)
        return false;
    bool listed = false;
    errno = 0;
    struct cpufreq_available_governors *const list = cpufreq_get_available_governors(policy->cpu);
    for (const struct cpufreq_available_governors *item = list; item; item = item->next)
        listed |= strcmp(item->governor, "userspace") == 0;
    cpufreq_put_available_governors(list);
    return listed;
}

bool es_policy_read(es_policy *policy, unsigned cpu, GError **error)
{
    *policy = (es_policy){.cpu = cpu};
    errno = 0;
    char *const driver = cpufreq_get_driver(cpu);
    if (!driver)
        return fail_on(cpu, "read", "scaling_driver", errno, error);
    g_strlcpy(policy->driver, driver, sizeof policy->driver);
    cpufreq_put_driver(driver);

    if (!check_file(cpu, "cpuinfo_min_freq", O_RDONLY, error) ||
        !check_file(cpu, "cpuinfo_max_freq", O_RDONLY, error))
        return false;
    errno = 0;
    if (cpufreq_get_hardware_limits(cpu, &policy->least_khz, &policy->most_khz) != 0 ||
        policy->least_khz > policy->most_khz || policy->most_khz > MOST_KHZ)
        return fail_on(cpu, "read", "cpuinfo_{min,max}_freq", errno, error);

    list_states(&policy->pstates, cpu);
    if (policy->pstates.count == 0)
        make_states(&policy->pstates, policy->least_khz, policy->most_khz);
    policy->pstates.nominal = nominal_state(&policy->pstates, cpu);
    policy->userspace = obeys_userspace(policy);
    return true;
}

bool es_policy_check_access(const es_policy *policy, GError **error)
{
    return check_file(policy->cpu, "scaling_governor", O_RDWR, error) &&
           check_file(policy->cpu, "scaling_min_freq", O_RDWR, error) &&
           check_file(policy->cpu, "scaling_max_freq", O_RDWR, error) &&
           (!policy->userspace || check_file(policy->cpu, "scaling_setspeed", O_RDWR, error));
}

static kernel_policy *read_kernel_policy(unsigned cpu, GError **error)
{
    errno = 0;
    kernel_policy *const now = cpufreq_get_policy(cpu);
    if (!now)
        fail_on(cpu, "read", "scaling_{governor,min_freq,max_freq}", errno, error);
    return now;
}

static bool write_min(unsigned cpu, unsigned long khz, GError **error)
{
    errno = 0;
    return cpufreq_modify_policy_min(cpu, khz) == 0 ||
           fail_on(cpu, "write", "scaling_min_freq", errno, error);
}

static bool write_max(unsigned cpu, unsigned long khz, GError **error)
{
    errno = 0;
    return cpufreq_modify_policy_max(cpu, khz) == 0 ||
           fail_on(cpu, "write", "scaling_max_freq", errno, error);
}

/* Older kernels refuse a maximum below the present minimum. Then the minimum has to go first. */
static bool write_limits(unsigned cpu, unsigned long min_khz, unsigned long max_khz, GError **error)
{
    const bool max_written = write_max(cpu, max_khz, NULL);
    return write_min(cpu, min_khz, error) && (max_written || write_max(cpu, max_khz, error));
}

static bool write_governor(unsigned cpu, const char *governor, GError **error)
{
    char name[GOVERNOR_SIZE];
    g_strlcpy(name, governor, sizeof name);
    errno = 0;
    return cpufreq_modify_policy_governor(cpu, name) == 0 ||
           fail_on(cpu, "write", "scaling_governor", errno, error);
}

static bool write_speed(unsigned cpu, unsigned long khz, GError **error)
{
    errno = 0;
    return cpufreq_set_frequency(cpu, khz) == 0 ||
           fail_on(cpu, "write", "scaling_setspeed", errno, error);
}

bool es_policy_save(const es_policy *policy, es_journal *journal, GError **error)
{
    g_autofree char *lock_file = policy_file(policy->cpu, "scaling_governor");
    if (!es_journal_claim(journal, lock_file, error))
        return false;
    g_autoptr(kernel_policy) found = read_kernel_policy(policy->cpu, error);
    if (!found)
        return false;
    g_autofree char *speed =
        es_sysfs_read(ES_CPU_ROOT "/cpu%u/cpufreq/scaling_setspeed", policy->cpu);
    const bool has_speed = speed && strcmp(found->governor, "userspace") == 0;
    es_journal_add(journal, &es_policy_setting,
                   json_pack("{si ss sI sI sI}", "cpu", (int)policy->cpu, "governor",
                             found->governor, "min_khz", (json_int_t)found->min, "max_khz",
                             (json_int_t)found->max, "speed_khz",
                             (json_int_t)(has_speed ? g_ascii_strtoll(speed, NULL, 10) : 0)));
    return true;
}

/* Limits are rounded, hence the margins. A maximum that is too low may be the firmware's doing. */
static const char *ignored_file(const es_policy *policy, const kernel_policy *now)
{
    const bool min_too_high = now->min >= policy->khz + STEP_KHZ;
    const bool min_too_low = now->min + STEP_KHZ <= MIN(policy->khz, now->max);
    if (policy->userspace && strcmp(now->governor, "userspace") != 0)
        return "scaling_governor";
    if (min_too_high || (!policy->userspace && min_too_low))
        return "scaling_min_freq";
    return !policy->userspace && now->max >= policy->khz + STEP_KHZ ? "scaling_max_freq" : NULL;
}

/* A write can succeed and do nothing. Limits apply late, hence the patience. */
static bool read_back(const es_policy *policy, es_notes *notes, GError **error)
{
    for (uint32_t tries = 1;; tries++) {
        g_autoptr(kernel_policy) now = read_kernel_policy(policy->cpu, error);
        if (!now)
            return false;
        const char *const ignored = ignored_file(policy, now);
        if (!ignored && now->max + STEP_KHZ > policy->khz)
            return true;
        if (tries < READ_BACK_TRIES) {
            es_clock_sleep(READ_BACK_PAUSE_S);
        } else if (ignored) {
            return fail_on(policy->cpu, "change", ignored, ENOTSUP, error);
        } else {
            es_note(notes, "a thermal or firmware limit holds processor %u to %lu MHz, not %lu",
                    policy->cpu, now->max / 1000, policy->khz / 1000);
            return true;
        }
    }
}

bool es_policy_set(es_policy *policy, double hz, es_notes *notes, GError **error)
{
    const unsigned cpu = policy->cpu;
    const double state_hz = policy->pstates.hz[es_pstates_nearest(&policy->pstates, hz)];
    const unsigned long khz = (unsigned long)lround(state_hz / 1e3);
    const bool first = policy->khz == 0;
    if (khz == policy->khz)
        return true;
    policy->khz = khz;
    /* The userspace governor's speed is clamped to the limits, so those are opened first. */
    if (first && policy->userspace &&
        !(write_limits(cpu, policy->least_khz, policy->most_khz, error) &&
          write_governor(cpu, "userspace", error)))
        return false;
    const bool written =
        policy->userspace ? write_speed(cpu, khz, error) : write_limits(cpu, khz, khz, error);
    return written && (!first || read_back(policy, notes, error));
}

typedef struct saved_policy {
    json_int_t cpu, min_khz, max_khz;
    json_int_t speed_khz; /* 0 unless the governor is userspace */
    const char *governor;
} saved_policy;

static bool parse_entry(json_t *entry, saved_policy *saved)
{
    const char *kind = NULL;
    return json_unpack(entry, "{ss sI ss sI sI sI !}", "kind", &kind, "cpu", &saved->cpu,
                       "governor", &saved->governor, "min_khz", &saved->min_khz, "max_khz",
                       &saved->max_khz, "speed_khz", &saved->speed_khz) == 0 &&
           saved->cpu >= 0 && saved->cpu <= MOST_CPU && saved->min_khz > 0 &&
           saved->min_khz <= saved->max_khz && saved->max_khz <= MOST_KHZ &&
           saved->speed_khz >= 0 && saved->speed_khz <= MOST_KHZ &&
           g_regex_match_simple("\\A[A-Za-z_-]{1,19}\\z", saved->governor, 0, 0);
}

static char *entry_lock_file(json_t *entry)
{
    saved_policy saved;
    return parse_entry(entry, &saved) ? policy_file((unsigned)saved.cpu, "scaling_governor") : NULL;
}

static bool entry_restore(json_t *entry, GError **error)
{
    saved_policy saved = {0};
    parse_entry(entry, &saved);
    const unsigned cpu = (unsigned)saved.cpu;
    bool whole =
        write_limits(cpu, (unsigned long)saved.min_khz, (unsigned long)saved.max_khz, error);
    whole &= write_governor(cpu, saved.governor, whole ? error : NULL);
    if (saved.speed_khz > 0)
        whole &= write_speed(cpu, (unsigned long)saved.speed_khz, whole ? error : NULL);
    return whole;
}

const es_setting_kind es_policy_setting = {
    .name = "cpufreq",
    .lock_file = entry_lock_file,
    .restore = entry_restore,
};
