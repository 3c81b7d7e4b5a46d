#include "power/meters/thermal.h"

#include <math.h>
#include <stdbool.h>

#include "power/sysfs.h"

/* A class of devices, each with a file that says what it is and one in millidegrees. */
typedef struct source {
    const char *directory;
    const char *name_file;
    const char *value_file;
    const char *prefixes[5]; /* of the names that mean a processor; ends with NULL */
} source;

static const source sources[] = {
    {.directory = "/sys/class/hwmon",
     .name_file = "name",
     .value_file = "temp1_input",
     .prefixes = {"coretemp", "k10temp", "zenpower", "cpu"}},
    {.directory = "/sys/class/thermal",
     .name_file = "type",
     .value_file = "temp",
     .prefixes = {"x86_pkg_temp", "cpu", "soc"}},
};

static bool is_processor(const source *from, const char *device)
{
    g_autofree char *name = es_sysfs_read("%s/%s/%s", from->directory, device, from->name_file);
    for (const char *const *prefix = from->prefixes; name && *prefix; prefix++)
        if (g_str_has_prefix(name, *prefix))
            return true;
    return false;
}

GPtrArray *es_thermal_find(void)
{
    GPtrArray *const sensors = g_ptr_array_new_with_free_func(g_free);
    for (size_t index = 0; index < G_N_ELEMENTS(sources) && sensors->len == 0; index++) {
        const source *const from = &sources[index];
        g_autoptr(GDir) listing = g_dir_open(from->directory, 0, NULL);
        for (const char *device; listing && (device = g_dir_read_name(listing));)
            if (is_processor(from, device))
                g_ptr_array_add(sensors,
                                g_build_filename(from->directory, device, from->value_file, NULL));
    }
    return sensors;
}

double es_thermal_read(const GPtrArray *sensors)
{
    double hottest_c = NAN;
    for (unsigned index = 0; index < sensors->len; index++) {
        g_autofree char *text = es_sysfs_read("%s", (const char *)sensors->pdata[index]);
        gint64 millidegrees = 0;
        if (text && g_ascii_string_to_signed(text, 10, -100000, 200000, &millidegrees, NULL))
            hottest_c = fmax(hottest_c, (double)millidegrees / 1000);
    }
    return hottest_c;
}
