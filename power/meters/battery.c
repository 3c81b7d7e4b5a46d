/* What a laptop or a phone draws from its batteries. Their own count of energy moves in steps of
 * several joules, so their power is integrated instead. */
#include <math.h>
#include <string.h>

#include "power/meters/sampler.h"
#include "power/sysfs.h"

#define ROOT "/sys/class/power_supply"

static const double STEP_S = 1;

/* No running device draws less. A gauge that says so gives mA where it should give uA. */
static const double LEAST_W = 0.02;

static bool says(const char *supply, const char *file, const char *word)
{
    g_autofree char *text = es_sysfs_read("%s/%s", supply, file);
    return g_strcmp0(text, word) == 0;
}

/* Drivers disagree on the sign of a current. */
static bool read_watts(const char *battery, double *watts, GError **error)
{
    *watts = fabs(es_sysfs_number("%s/power_now", battery)) / 1e6;
    if (*watts > 0)
        return true;
    g_autofree char *current = g_build_filename(battery, "current_now", NULL);
    g_autofree char *voltage = g_build_filename(battery, "voltage_now", NULL);
    double microamperes = 0;
    double microvolts = 0;
    if (!es_sysfs_get(current, &microamperes, error) || !es_sysfs_get(voltage, &microvolts, error))
        return false;
    *watts = fabs(microamperes) * microvolts / 1e12;
    return true;
}

/* One gauge stands for all the batteries, since a laptop with two drains one after the other. A
 * phone's `bms` is its `battery` again. */
static bool read_supplies(const es_gauge *gauge, es_reading *reading, GError **error)
{
    const GPtrArray *const supplies = gauge->source;
    const bool has_main = says(ROOT "/battery", "type", "Battery");
    bool present = false;
    bool discharging = false;
    reading->value = 0;
    for (unsigned index = 0; index < supplies->len; index++) {
        const char *const supply = supplies->pdata[index];
        if (says(supply, "scope", "Device") || (has_main && g_str_has_suffix(supply, "/bms")))
            continue;
        if (!says(supply, "type", "Battery")) {
            if (es_sysfs_number("%s/online", supply) > 0)
                return es_error(error, ES_ERROR_USAGE,
                                "%s is online, so the battery does not supply all the power. "
                                "Unplug the charger",
                                supply);
            continue;
        }
        present = true;
        if (!says(supply, "status", "Discharging"))
            continue;
        double watts = 0;
        if (!read_watts(supply, &watts, error))
            return false;
        discharging = true;
        reading->value += watts;
    }
    if (!discharging)
        return es_error(error, ES_ERROR_USAGE, "%s",
                        present ? "no battery in " ROOT " is discharging. Unplug the charger"
                                : "there is no battery in " ROOT " that this user can read");
    return reading->value >= LEAST_W ||
           es_error(error, ES_ERROR_USAGE,
                    "the battery in " ROOT " gives %g W, which cannot be true: its driver may "
                    "count in other units than the kernel prescribes",
                    reading->value);
}

static void *battery_open(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    g_autoptr(es_sampler) sampler = es_sampler_new(ES_SCOPE_NODE);
    const es_gauge gauge = {.label = "batteries",
                            .path = ROOT,
                            .kind = {.step_s = STEP_S, .most_w = ES_MOST_PACKAGE_W},
                            .read = read_supplies,
                            .source = es_sysfs_list(ROOT),
                            .free_source = (GDestroyNotify)g_ptr_array_unref};
    return es_sampler_add(sampler, gauge, error) ? g_steal_pointer(&sampler) : NULL;
}

const es_meter es_battery_meter = {
    .name = "battery",
    .help = "what an unplugged device draws, its screen included; only on request",
    .on_request = true,
    .open = battery_open,
    ES_SAMPLED_METER,
    .probe = es_sampler_probe,
};
