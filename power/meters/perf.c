/* RAPL's counters through the kernel's perf `power` PMU, which a site can open to all its users.
 * The kernel takes care of the hardware's wraps. */
#include <errno.h>
#include <hwloc.h>
#include <linux/perf_event.h>
#include <math.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "power/meters/sampler.h"
#include "power/sysfs.h"

#define ROOT "/sys/bus/event_source/devices/power"

static const double STEP_S = 0.001;

typedef struct event {
    const char *name;
    es_part part;
} event;

/* energy-cores and energy-gpu are inside the package's count. */
static const event events[] = {
    {"energy-pkg", ES_PART_PACKAGE}, {"energy-ram", ES_PART_DRAM}, {"energy-psys", ES_PART_PSYS}};

typedef struct counter {
    int file;
    double scale_j;
} counter;

static void close_counter(void *source)
{
    counter *const self = source;
    close(self->file);
    g_free(self);
}

static bool read_counter(const es_gauge *gauge, es_reading *reading, GError **error)
{
    const counter *const self = gauge->source;
    uint64_t count = 0;
    const ssize_t size = read(self->file, &count, sizeof count);
    reading->value = (double)count * self->scale_j;
    return size == sizeof count || es_sysfs_fail(gauge->path, size < 0 ? errno : ENODATA, error);
}

static bool refused(const char *path, int failure, GError **error)
{
    if (failure != EACCES && failure != EPERM)
        return es_error(error, ES_ERROR_USAGE, "cannot open %s: %s", path, g_strerror(failure));
    g_autofree char *level = es_sysfs_read("/proc/sys/kernel/perf_event_paranoid");
    return es_error(error, ES_ERROR_USAGE,
                    "cannot open %s: %s. Have an administrator set kernel.perf_event_paranoid to 0 "
                    "(it is %s), or give the program CAP_PERFMON",
                    path, g_strerror(failure), level ? level : "unknown");
}

/* The file holds such as "event=0x02". */
static bool describe(const char *path, struct perf_event_attr *attributes, double *scale_j,
                     GError **error)
{
    g_autofree char *text = es_sysfs_read("%s", path);
    if (!text)
        return es_sysfs_fail(path, errno, error);
    guint64 config = 0;
    if (!g_str_has_prefix(text, "event=0x") ||
        !g_ascii_string_to_unsigned(text + strlen("event=0x"), 16, 0, 255, &config, NULL))
        return es_sysfs_fail(path, EBADMSG, error);
    double type = 0;
    g_autofree char *scale = g_strconcat(path, ".scale", NULL);
    if (!es_sysfs_get(ROOT "/type", &type, error) || !es_sysfs_get(scale, scale_j, error))
        return false;
    if (type < 0 || type > INT32_MAX)
        return es_sysfs_fail(ROOT "/type", EBADMSG, error);
    *attributes = (struct perf_event_attr){
        .type = (uint32_t)type, .size = sizeof *attributes, .config = config};
    return *scale_j > 0 || es_sysfs_fail(scale, EBADMSG, error);
}

static bool add_counter(es_sampler *sampler, const event *what, int cpu, GError **error)
{
    g_autofree char *file = g_strconcat(ROOT "/events/", what->name, NULL);
    if (what->part != ES_PART_PACKAGE && access(file, F_OK) != 0)
        return true;
    struct perf_event_attr attributes;
    counter opened = {0};
    if (!describe(file, &attributes, &opened.scale_j, error))
        return false;
    g_autofree char *path = g_strdup_printf("%s on processor %d", file, cpu);
    opened.file =
        (int)syscall(SYS_perf_event_open, &attributes, -1L, (long)cpu, -1L, PERF_FLAG_FD_CLOEXEC);
    if (opened.file < 0)
        return refused(path, errno, error);
    counter *const source = g_new(counter, 1);
    *source = opened;
    const bool whole = what->part == ES_PART_PSYS;
    const es_gauge gauge = {.label = strrchr(path, '/') + 1,
                            .path = path,
                            .kind = {.counts = true,
                                     .step_s = STEP_S,
                                     .most_w = whole ? ES_MOST_NODE_W : ES_MOST_PACKAGE_W},
                            .part = what->part,
                            .apart = whole,
                            .read = read_counter,
                            .source = source,
                            .free_source = close_counter};
    return es_sampler_add(sampler, gauge, error);
}

static double package_of(int cpu)
{
    return es_sysfs_number(ES_CPU_ROOT "/cpu%d/topology/physical_package_id", cpu);
}

/* Some kernels list a processor for each die of an AMD package, whose counter they all share. */
static void drop_mirrors(hwloc_bitmap_t cpus)
{
    for (int cpu = hwloc_bitmap_first(cpus); cpu >= 0; cpu = hwloc_bitmap_next(cpus, cpu))
        for (int later = cpu; (later = hwloc_bitmap_next(cpus, later)) >= 0;)
            if (package_of(later) == package_of(cpu))
                hwloc_bitmap_clr(cpus, (unsigned)later);
}

static bool add_counters(es_sampler *sampler, hwloc_const_bitmap_t cpus, GError **error)
{
    const int first = hwloc_bitmap_first(cpus);
    for (int cpu = first; cpu >= 0; cpu = hwloc_bitmap_next(cpus, cpu)) {
        for (const event *next = events; next < events + G_N_ELEMENTS(events); next++) {
            if (next->part != ES_PART_PSYS && !add_counter(sampler, next, cpu, error))
                return false;
            if (next->part == ES_PART_PSYS && cpu == first) /* the platform has one */
                add_counter(sampler, next, cpu, NULL);
        }
    }
    return true;
}

static void *perf_open(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    g_autofree char *list = es_sysfs_read(ROOT "/cpumask");
    if (!list) {
        es_error(error, ES_ERROR_USAGE,
                 "cannot read " ROOT "/cpumask: %s. It needs an Intel or AMD processor, outside a "
                 "virtual machine, and `modprobe rapl`",
                 g_strerror(errno));
        return NULL;
    }
    g_autoptr(es_sampler) sampler = es_sampler_new(ES_SCOPE_PACKAGES);
    hwloc_bitmap_t cpus = hwloc_bitmap_alloc();
    const bool listed = hwloc_bitmap_list_sscanf(cpus, list) == 0 && hwloc_bitmap_weight(cpus) > 0;
    if (listed && es_sysfs_is_amd())
        drop_mirrors(cpus);
    const bool whole = listed ? add_counters(sampler, cpus, error)
                              : es_sysfs_fail(ROOT "/cpumask", EBADMSG, error);
    hwloc_bitmap_free(cpus);
    return whole ? g_steal_pointer(&sampler) : NULL;
}

const es_meter es_perf_meter = {
    .name = "perf",
    .help = "the processor's own counters, through the perf power PMU",
    .open = perf_open,
    ES_SAMPLED_METER,
    .probe = es_sampler_probe,
};
