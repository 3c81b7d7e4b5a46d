#include "power/meters/rapl_zones.h"

#include <errno.h>
#include <powercap-sysfs.h>
#include <string.h>

#include "power/sysfs.h"

#define ROOT "/sys/class/powercap/" ES_RAPL_TYPE

enum {
    MAX_CHILDREN = 8
};

char *es_zone_file(const es_zone *zone, const char *file)
{
    if (zone->depth == 1)
        return g_strdup_printf(ROOT "/" ES_RAPL_TYPE ":%x/%s", zone->index[0], file);
    return g_strdup_printf(ROOT "/" ES_RAPL_TYPE ":%x/" ES_RAPL_TYPE ":%x:%x/%s", zone->index[0],
                           zone->index[0], zone->index[1], file);
}

static bool unreadable(const es_zone *zone, const char *file, int failure, GError **error)
{
    g_autofree char *path = es_zone_file(zone, file);
    const char *const remedy =
        failure == EACCES ? "Run as root, or have an administrator grant read access to energy_uj "
                            "and max_energy_range_uj in every zone"
                          : "Check the kernel's intel_rapl_msr module";
    return es_error(error, ES_ERROR_USAGE, "cannot read %s: %s. %s", path, g_strerror(failure),
                    remedy);
}

bool es_zone_read(const es_zone *zone, uint64_t *energy_uj, GError **error)
{
    errno = 0;
    const int result =
        powercap_sysfs_zone_get_energy_uj(ES_RAPL_TYPE, zone->index, zone->depth, energy_uj);
    if (result != 0)
        return unreadable(zone, "energy_uj", -result, error);
    return *energy_uj <= zone->range_uj || unreadable(zone, "energy_uj", ERANGE, error);
}

static bool exists(const es_zone *zone)
{
    return powercap_sysfs_zone_exists(ES_RAPL_TYPE, zone->index, zone->depth) == 0;
}

static bool read_name(es_zone *zone, GError **error)
{
    const ssize_t size = powercap_sysfs_zone_get_name(ES_RAPL_TYPE, zone->index, zone->depth,
                                                      zone->name, sizeof zone->name);
    return size > 0 || unreadable(zone, "name", size < 0 ? (int)-size : ENODATA, error);
}

/* Without its range, a counter's wraps cannot be accounted for. */
static bool add(GArray *zones, es_zone zone, es_zone_kind kind, GError **error)
{
    zone.kind = kind;
    errno = 0;
    const int result = powercap_sysfs_zone_get_max_energy_range_uj(ES_RAPL_TYPE, zone.index,
                                                                   zone.depth, &zone.range_uj);
    if (result != 0 || zone.range_uj == 0 || zone.range_uj > INT64_MAX)
        return unreadable(&zone, "max_energy_range_uj", result ? -result : ERANGE, error);
    uint64_t energy_uj = 0;
    if (!es_zone_read(&zone, &energy_uj, error))
        return false;
    g_array_append_val(zones, zone);
    return true;
}

/* The other children, core and uncore, are inside their package's count. */
static bool add_package(GArray *zones, const es_zone *package, GError **error)
{
    if (!add(zones, *package, ES_ZONE_PACKAGE, error))
        return false;
    for (uint32_t index = 0; index < MAX_CHILDREN; index++) {
        es_zone child = {.index = {package->index[0], index}, .depth = 2};
        if (!exists(&child))
            continue;
        if (!read_name(&child, error))
            return false;
        if (strcmp(child.name, "dram") == 0 && !add(zones, child, ES_ZONE_DRAM, error))
            return false;
    }
    return true;
}

/* AMD's zones are also the only ones that have no power limit. */
static bool is_amd(const es_zone *zone)
{
    return es_sysfs_is_amd() ||
           powercap_sysfs_constraint_exists(ES_RAPL_TYPE, zone->index, zone->depth, 0) != 0;
}

/* Each package-N-die-M is a counter of its own on Intel, but a copy of package N's on AMD. */
static bool mirrors_a_known_die(const GArray *zones, const es_zone *zone)
{
    const char *const die = strstr(zone->name, "-die-");
    if (!die)
        return false;
    const size_t shared = (size_t)(die - zone->name) + strlen("-die-");
    for (unsigned index = 0; index < zones->len; index++)
        if (strncmp(g_array_index(zones, es_zone, index).name, zone->name, shared) == 0)
            return is_amd(zone);
    return false;
}

GArray *es_zones_find(GError **error)
{
    g_autoptr(GArray) zones = g_array_new(false, false, sizeof(es_zone));
    bool has_package = false;
    for (uint32_t index = 0; index <= ES_RAPL_MAX_INDEX; index++) {
        es_zone zone = {.index = {index}, .depth = 1};
        if (!exists(&zone))
            continue;
        if (!read_name(&zone, error))
            return NULL;
        if (g_str_has_prefix(zone.name, "psys")) {
            add(zones, zone, ES_ZONE_PSYS, NULL);
        } else if (g_str_has_prefix(zone.name, "package-") && !mirrors_a_known_die(zones, &zone)) {
            if (!add_package(zones, &zone, error))
                return NULL;
            has_package = true;
        }
    }
    if (has_package)
        return g_steal_pointer(&zones);
    es_error(error, ES_ERROR_USAGE,
             "there is no package zone in " ROOT
             ". RAPL needs an Intel or AMD processor, outside a "
             "virtual machine, and `modprobe intel_rapl_msr`");
    return NULL;
}
