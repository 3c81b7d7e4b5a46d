/* libcpupower reports every failure as ENODEV and leaves the cause in errno. It also takes a stale
 * ERANGE there for its own. So errno is cleared before each call, and read straight after it. */
#include "power/dvfs/cpufreq_policy.h"

#include <cpufreq.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>

#include "power/sysfs.h"

/* Exported by libcpupower, whose header for it is not installed. */
int cpupower_is_cpu_online(unsigned int cpu);

typedef struct cpufreq_policy kernel_policy;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(kernel_policy, cpufreq_put_policy)

enum {
    MOST_KHZ = 100000000,
    MOST_CPU = 65535,
    GOVERNOR_SIZE = 20,
    /* The requests that a policy has if nobody has made one. */
    NO_MIN_KHZ = 0,
    NO_MAX_KHZ = INT32_MAX
};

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
    if (cpufreq_get_hardware_limits(cpu, &policy->hardware.least, &policy->hardware.most) != 0 ||
        policy->hardware.least > policy->hardware.most || policy->hardware.most > MOST_KHZ)
        return fail_on(cpu, "read", "cpuinfo_{min,max}_freq", errno, error);

    policy->pstates =
        es_states_find(cpu, policy->hardware, es_states_guess_open(cpu, policy->hardware));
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

bool es_policy_save(es_policy *policy, es_journal *journal, GError **error)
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
    policy->limited = found->min > policy->hardware.least || found->max < policy->hardware.most;
    policy->entry =
        json_pack("{si ss sI sI sI}", "cpu", (int)policy->cpu, "governor", found->governor,
                  "min_khz", (json_int_t)found->min, "max_khz", (json_int_t)found->max, "speed_khz",
                  (json_int_t)(has_speed ? g_ascii_strtoll(speed, NULL, 10) : 0));
    es_journal_add(journal, &es_policy_setting, policy->entry);
    return true;
}

static double shown_khz(const es_policy *policy, const char *file)
{
    return es_sysfs_number(ES_CPU_ROOT "/cpu%u/cpufreq/%s", policy->cpu, file);
}

/* A write that fails here fails again, with its error, when the frequency is set. */
void es_policy_lower(const es_policy *policy)
{
    if (policy->limited)
        write_limits(policy->cpu, NO_MIN_KHZ, policy->hardware.least, NULL);
}

static bool is_at_lowest(const es_policy *policy)
{
    return shown_khz(policy, "scaling_max_freq") < (double)(policy->hardware.least + ES_STEP_KHZ);
}

bool es_policy_is_lowered(const es_policy *policy)
{
    return !policy->limited || is_at_lowest(policy);
}

void es_policy_release(es_policy *policy)
{
    policy->answers = es_policy_is_lowered(policy);
    write_limits(policy->cpu, NO_MIN_KHZ, NO_MAX_KHZ, NULL);
}

bool es_policy_is_released(const es_policy *policy)
{
    return !policy->limited || !policy->answers || !is_at_lowest(policy);
}

static bool withdraw_if_unasked(json_t *entry, const char *key, double khz, json_int_t none)
{
    return (double)json_integer_value(json_object_get(entry, key)) == khz &&
           json_object_set_new(entry, key, json_integer(none)) == 0;
}

bool es_policy_learn(es_policy *policy)
{
    const double most = shown_khz(policy, "scaling_max_freq");
    const double least = shown_khz(policy, "scaling_min_freq");
    if (!policy->answers || !es_policy_is_released(policy) ||
        !(least >= 0 && least <= most && most <= NO_MAX_KHZ))
        return false;
    policy->pstates = es_states_find(policy->cpu, policy->hardware,
                                     (es_khz_range){(unsigned long)least, (unsigned long)most});
    const bool no_min = withdraw_if_unasked(policy->entry, "min_khz", least, NO_MIN_KHZ);
    const bool no_max = withdraw_if_unasked(policy->entry, "max_khz", most, NO_MAX_KHZ);
    return no_min || no_max;
}

/* Limits are rounded, hence the margins. A maximum that is too low may be the firmware's doing. */
static const char *ignored_file(const es_policy *policy, const kernel_policy *now)
{
    const bool min_too_high = now->min >= policy->khz + ES_STEP_KHZ;
    const bool min_too_low = now->min + ES_STEP_KHZ <= MIN(policy->khz, now->max);
    if (policy->userspace && strcmp(now->governor, "userspace") != 0)
        return "scaling_governor";
    if (min_too_high || (!policy->userspace && min_too_low))
        return "scaling_min_freq";
    return !policy->userspace && now->max >= policy->khz + ES_STEP_KHZ ? "scaling_max_freq" : NULL;
}

bool es_policy_shows_setting(const es_policy *policy)
{
    g_autoptr(kernel_policy) now = read_kernel_policy(policy->cpu, NULL);
    return now && !ignored_file(policy, now) && now->max + ES_STEP_KHZ > policy->khz;
}

bool es_policy_explain(const es_policy *policy, unsigned long *most_khz, GError **error)
{
    g_autoptr(kernel_policy) now = read_kernel_policy(policy->cpu, error);
    if (!now)
        return false;
    const char *const ignored = ignored_file(policy, now);
    *most_khz = now->max;
    return !ignored || fail_on(policy->cpu, "change", ignored, ENOTSUP, error);
}

bool es_policy_set(es_policy *policy, double hz, GError **error)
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
        !(write_limits(cpu, policy->hardware.least, policy->hardware.most, error) &&
          write_governor(cpu, "userspace", error)))
        return false;
    return policy->userspace ? write_speed(cpu, khz, error) : write_limits(cpu, khz, khz, error);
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
           saved->cpu >= 0 && saved->cpu <= MOST_CPU && saved->min_khz >= NO_MIN_KHZ &&
           saved->min_khz <= MIN(saved->max_khz, MOST_KHZ) && saved->max_khz > 0 &&
           (saved->max_khz <= MOST_KHZ || saved->max_khz == NO_MAX_KHZ) && saved->speed_khz >= 0 &&
           saved->speed_khz <= MOST_KHZ &&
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
