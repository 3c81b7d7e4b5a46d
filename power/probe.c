#include "power/probe.h"

#include <math.h>

#include "power/dvfs/driver.h"
#include "power/frequencies.h"
#include "power/meters/meter.h"
#include "power/meters/thermal.h"
#include "power/policy/governor.h"
#include "power/restore/store.h"

static void add_verdict(GString *text, const char *name, const char *help, const GError *error)
{
    g_string_append_printf(text, "  %s: %s (%s)\n", name, error ? "unavailable" : "available",
                           help);
    if (error)
        g_string_append_printf(text, "    %s\n", error->message);
}

/* Returns whether `auto` would take it. */
static bool probe_meter(GString *text, const es_meter *meter)
{
    g_autoptr(GError) error = NULL;
    void *const state = meter->open(&(es_profile){0}, &error);
    add_verdict(text, meter->name, meter->help, error);
    if (!state)
        return false;
    if (meter->facts) {
        const es_meter_facts facts = meter->facts(state);
        g_string_append_printf(text, "    covers %s, in steps of %g ms\n",
                               es_scope_text(facts.scope), 1e3 * facts.step_s);
        meter->probe(state, text);
    }
    meter->close(state);
    return !meter->on_request;
}

static void probe_driver(GString *text, const es_dvfs_driver *driver)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GString) details = g_string_new(NULL);
    if (driver->probe)
        driver->probe(details, &error);
    add_verdict(text, driver->name, driver->help, error);
    g_string_append(text, details->str);
}

static void probe_temperature(GString *text)
{
    g_autoptr(GPtrArray) sensors = es_thermal_find();
    const double celsius = es_thermal_read(sensors);
    if (isnan(celsius))
        g_string_append(text, "Temperature: unavailable\n"
                              "  no processor sensor in /sys/class/hwmon or /sys/class/thermal; "
                              "the kernel modules are coretemp and k10temp\n");
    else
        g_string_append_printf(text, "Temperature: %.1f C\n", celsius);
}

static void probe_journals(GString *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) paths = es_store_list(&error);
    g_autofree char *directory = es_store_directory();
    if (!paths)
        g_string_append_printf(text, "Journals: %s\n", error->message);
    else if (paths->len == 0)
        g_string_append_printf(text, "Journals: none in %s\n", directory);
    else
        g_string_append_printf(text,
                               "Journals: %u in %s; `ergosim restore` replays those whose run is "
                               "over\n",
                               paths->len, directory);
}

char *es_power_probe(void)
{
    GString *const text = g_string_new("Energy (power.meter)\n");
    const char *best = NULL;
    for (const es_meter *const *meter = es_meters; *meter; meter++)
        if (probe_meter(text, *meter) && !best)
            best = (*meter)->name;
    g_string_append_printf(text, "  auto takes %s\n", best);
    g_string_append(text, "Frequency (power.dvfs)\n");
    for (const es_dvfs_driver *const *driver = es_dvfs_drivers; *driver; driver++)
        probe_driver(text, *driver);
    es_frequencies_probe(text);
    g_string_append(text, "Governors (power.governor)\n");
    for (const es_governor *const *governor = es_governors; *governor; governor++)
        g_string_append_printf(text, "  %s: %s\n", (*governor)->name, (*governor)->help);
    probe_temperature(text);
    probe_journals(text);
    return g_string_free(text, false);
}
