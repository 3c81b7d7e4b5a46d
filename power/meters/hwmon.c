/* Power and energy sensors under /sys/class/hwmon. A machine may have several that overlap, so the
 * meter takes one family from a table: sensors that are known to add up to something. */
#include <math.h>
#include <string.h>

#include "power/meters/sampler.h"
#include "power/sysfs.h"

#define ROOT "/sys/class/hwmon"

/* How a driver lays out its files. A # stands for the number of a channel. */
typedef struct layout {
    const char *value;
    const char *label;
    const char *interval; /* in ms; may be NULL */
    bool counts;
    bool (*read)(const es_gauge *gauge, es_reading *reading, GError **error);
} layout;

typedef struct family {
    const char *name;  /* of the devices: a regular expression, as `label` is */
    const char *label; /* of the channels to add; NULL takes them all */
    const layout *layout;
    es_scope scope;
    double step_s; /* unless the device says */
    bool single;   /* nothing says that several do not overlap */
} family;

/* Firmware gives 0 where it has no meter. The sampler refuses its mark for "unknown", 4.3 MW. */
static bool read_acpi(const es_gauge *gauge, es_reading *reading, GError **error)
{
    if (!es_sysfs_get(gauge->path, &reading->value, error))
        return false;
    reading->value /= 1e6;
    return reading->value != 0 ||
           es_error(error, ES_ERROR_USAGE, "%s gives 0 W, which cannot be true", gauge->path);
}

/* The path is that of currK_input, in mA, and inK_input has the mV. A rail with next to no load
 * may show a current just below 0. */
static bool read_rail(const es_gauge *gauge, es_reading *reading, GError **error)
{
    const char *const file = strrchr(gauge->path, '/');
    g_autofree char *voltage = g_strdup_printf("%.*s/in%s", (int)(file - gauge->path), gauge->path,
                                               file + strlen("/curr"));
    double milliamperes = 0;
    double millivolts = 0;
    if (!es_sysfs_get(gauge->path, &milliamperes, error) ||
        !es_sysfs_get(voltage, &millivolts, error))
        return false;
    reading->value = fmax(milliamperes, 0) * millivolts / 1e6;
    return true;
}

static const layout energy = {.value = "energy#_input", .label = "energy#_label", .counts = true};
static const layout power = {
    .value = "power#_input", .label = "power#_label", .interval = "update_interval"};
static const layout acpi = {.value = "power#_average",
                            .label = "power#_oem_info",
                            .interval = "power#_average_interval",
                            .read = read_acpi};
static const layout rail = {
    .value = "curr#_input", .label = "in#_label", .interval = "update_interval", .read = read_rail};

/* The best first. Grace's CPU and SysIO rails lie inside its socket, and that inside its module.
 * A Jetson's input feeds its other rails; the AGX Orin has no sensor there. */
static const family families[] = {
    {"amd_energy", "Esocket\\d+", &energy, ES_SCOPE_PACKAGES, 0.001, false},
    {"ibmpowernv", "System", &energy, ES_SCOPE_NODE, 0.1, true},
    {"amd_hsmp_hwmon", NULL, &power, ES_SCOPE_PACKAGES, 0.05, false},
    {"power_meter", "Grace Power Socket \\d+", &acpi, ES_SCOPE_SOCKETS, 1, false},
    {"power_meter", "Module Power Socket \\d+", &acpi, ES_SCOPE_MODULES, 1, false},
    {"power_meter", "(?!.* Power Socket \\d).*", &acpi, ES_SCOPE_PLATFORM, 1, true},
    {"ina3221", "VDD_IN|POM_5V_IN", &rail, ES_SCOPE_NODE, 0.035, true},
    {"ina3221", "VDD_GPU_SOC|VDD_CPU_CV|VIN_SYS_5V0", &rail, ES_SCOPE_RAILS, 0.035, false},
    {"ina2(19|20|26|30|31|60)", NULL, &power, ES_SCOPE_RAILS, 0.035, false},
};

static bool matches(const char *pattern, const char *text)
{
    g_autofree char *whole = g_strdup_printf("\\A(?:%s)\\z", pattern);
    return g_regex_match_simple(whole, text, G_REGEX_DOTALL | G_REGEX_RAW, 0);
}

static char *channel_file(const char *folder, const char *pattern, const char *channel)
{
    g_auto(GStrv) parts = g_strsplit(pattern, "#", 2);
    g_autofree char *file = g_strjoinv(channel, parts);
    return g_build_filename(folder, file, NULL);
}

static double step_s(const family *kind, const char *folder, const char *channel)
{
    if (!kind->layout->interval)
        return kind->step_s;
    g_autofree char *path = channel_file(folder, kind->layout->interval, channel);
    const double interval_ms = es_sysfs_number("%s", path);
    return interval_ms > 0 ? interval_ms / 1000 : kind->step_s;
}

/* Adds the file if it is the value of one of the family's channels. */
static bool add_file(es_sampler *sampler, const family *kind, const char *name, const char *path,
                     GError **error)
{
    g_autofree char *folder = g_path_get_dirname(path);
    const char *const digits = path + strlen(folder) + strcspn(path + strlen(folder), "0123456789");
    g_autofree char *channel = g_strndup(digits, strspn(digits, "0123456789"));
    g_autofree char *value_file = channel_file(folder, kind->layout->value, channel);
    if (strcmp(path, value_file) != 0)
        return true;
    g_autofree char *label_file = channel_file(folder, kind->layout->label, channel);
    g_autofree char *label = es_sysfs_read("%s", label_file);
    if (kind->label && !matches(kind->label, label ? label : ""))
        return true;
    if (kind->single && es_sampler_count(sampler) > 0)
        return es_error(error, ES_ERROR_USAGE,
                        "%s is a second %s sensor, and nothing says whether the two overlap", path,
                        name);

    const bool packages = kind->scope == ES_SCOPE_PACKAGES;
    g_autofree char *title = g_strdup_printf("%s %s", name, label && *label ? label : path);
    const es_gauge gauge = {.label = title,
                            .path = path,
                            .kind = {.counts = kind->layout->counts,
                                     .step_s = step_s(kind, folder, channel),
                                     .most_w = packages ? ES_MOST_PACKAGE_W : ES_MOST_NODE_W},
                            .part = packages ? ES_PART_PACKAGE : ES_PART_NONE,
                            .read = kind->layout->read};
    return es_sampler_add(sampler, gauge, error);
}

/* Older drivers keep their files, the name included, in the device's own folder. */
static bool add_device(es_sampler *sampler, const family *kind, const char *device, GError **error)
{
    g_autofree char *below = g_build_filename(device, "device", NULL);
    g_autofree char *name = es_sysfs_read("%s/name", device);
    name = name ? name : es_sysfs_read("%s/name", below);
    if (!name || !matches(kind->name, name))
        return true;
    const uint32_t before = es_sampler_count(sampler);
    const char *const folders[] = {device, below};
    for (size_t place = 0; place < 2 && es_sampler_count(sampler) == before; place++) {
        g_autoptr(GPtrArray) files = es_sysfs_list(folders[place]);
        for (unsigned index = 0; index < files->len; index++)
            if (!add_file(sampler, kind, name, files->pdata[index], error))
                return false;
    }
    return true;
}

/* NULL without an error if the machine has none of the family. */
static es_sampler *open_family(const family *kind, const GPtrArray *devices, GError **error)
{
    g_autoptr(es_sampler) sampler = es_sampler_new(kind->scope);
    for (unsigned index = 0; index < devices->len; index++)
        if (!add_device(sampler, kind, devices->pdata[index], error))
            return NULL;
    return es_sampler_count(sampler) > 0 ? g_steal_pointer(&sampler) : NULL;
}

static void *hwmon_open(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    g_autoptr(GPtrArray) devices = es_sysfs_list(ROOT);
    g_autoptr(GError) first = NULL;
    for (const family *next = families; next < families + G_N_ELEMENTS(families); next++) {
        es_sampler *const sampler = open_family(next, devices, first ? NULL : &first);
        if (sampler)
            return sampler;
    }
    if (first)
        g_propagate_error(error, g_steal_pointer(&first));
    else
        es_error(error, ES_ERROR_USAGE,
                 "no device in " ROOT " is a power meter whose scope is known. A server may need "
                 "`modprobe acpi_power_meter`, and an ARM board ina2xx or ina3221");
    return NULL;
}

const es_meter es_hwmon_meter = {
    .name = "hwmon",
    .help = "the power sensors of a server, a socket or a board",
    .open = hwmon_open,
    ES_SAMPLED_METER,
    .probe = es_sampler_probe,
};
