#include "power/backends.h"

#include "power/coverage.h"
#include "power/restore/journal.h"

bool es_backends_agree(const es_power *power, GError **error)
{
    if (*error && !power->host.alone) {
        char *const message = g_strdup_printf("%s (on %s)", (*error)->message, g_get_host_name());
        g_free((*error)->message);
        (*error)->message = message;
    }
    return es_error_agree(power->comm, error);
}

static void close_driver(es_power *power)
{
    if (power->driver_state && power->driver->close)
        power->driver->close(power->driver_state);
    power->driver_state = NULL;
    power->driver = NULL;
}

static void close_meter(es_power *power)
{
    if (power->meter_state)
        power->meter->close(power->meter_state);
    power->meter_state = NULL;
    power->meter = NULL;
}

static bool try_driver(es_power *power, const es_dvfs_driver *driver, GError **error)
{
    es_host *const host = &power->host;
    power->driver = driver;
    const bool located = !driver->setting || es_host_locate(host, power->sim, error);
    if (host->leader && located)
        power->driver_state = driver->open(host, &power->profile, &power->domains, error);
    if (es_backends_agree(power, error))
        return true;
    close_driver(power);
    return false;
}

static bool try_meter(es_power *power, const es_meter *meter, GError **error)
{
    power->meter = meter;
    if (power->host.leader)
        power->meter_state = meter->open(&power->profile, error);
    if (es_backends_agree(power, error))
        return true;
    close_meter(power);
    return false;
}

static bool choose_driver(es_power *power, GError **error)
{
    const uint32_t choice = power->settings->dvfs;
    const bool needed = power->governor->sets_frequency || es_power_steers_cap(power);
    if (power->host.leader) {
        power->domains.pstates = g_new0(es_pstates, power->host.cores);
        power->domains.of_core = g_new0(uint32_t, power->host.cores);
    }
    if (choice > 0) {
        if (!try_driver(power, es_dvfs_drivers[choice - 1], error)) {
            g_prefix_error(error, "power.dvfs: ");
            return false;
        }
        if (!needed && !power->tuned)
            close_driver(power);
        return true;
    }
    if (power->tuned) {
        g_autoptr(GError) reason = NULL;
        if (!try_driver(power, es_dvfs_drivers[0], &reason))
            es_note(power->notes, "auto leaves the frequency alone, as %s is unavailable: %s",
                    es_dvfs_drivers[0]->name, reason->message);
        return true;
    }
    /* The last driver cannot fail. */
    for (const es_dvfs_driver *const *next = es_dvfs_drivers; needed && !power->driver; next++) {
        g_autoptr(GError) reason = NULL;
        if (!try_driver(power, *next, &reason))
            es_note(power->notes, "frequencies are emulated, as %s is unavailable: %s",
                    (*next)->name, reason->message);
    }
    return true;
}

static bool demand_meter(es_power *power, const es_meter *meter, const char *key, GError **error)
{
    if (!try_meter(power, meter, error)) {
        g_prefix_error(error, "%s: ", key);
        return false;
    }
    if (!meter->modelled && power->driver && power->driver->emulated)
        es_note(power->notes,
                "frequencies are emulated, so the %s meter measures a machine at full speed: it "
                "cannot show what a lower frequency would save",
                meter->name);
    return true;
}

/* The first that every node has, and that covers the same on all. The last cannot fail. */
static void take_best_meter(es_power *power)
{
    for (const es_meter *const *next = es_meters; !power->meter; next++) {
        g_autoptr(GError) reason = NULL;
        if ((*next)->on_request || !try_meter(power, *next, &reason))
            continue;
        const es_coverage coverage = es_coverage_of(power);
        if (coverage.scope == coverage.other)
            continue;
        es_note(power->notes, "%s is passed over: it covers %s on one node, but %s on another",
                (*next)->name, es_scope_text(coverage.scope), es_scope_text(coverage.other));
        close_meter(power);
    }
    if (power->meter == &es_model_meter)
        es_note(power->notes,
                "energy is modelled, not measured: no meter is available%s (`ergosim probe` says "
                "why)",
                power->host.alone ? "" : " on every node");
}

static bool choose_meter(es_power *power, GError **error)
{
    const es_power_settings *const settings = power->settings;
    if (settings->cap_w > 0 && settings->cap_mode == ES_CAP_RAPL) {
        power->limiter = es_rapl_meter.limiter;
        return demand_meter(power, &es_rapl_meter, "power.cap_mode", error);
    }
    if (settings->meter > 0) {
        const es_meter *const meter = es_meters[settings->meter - 1]; /* NULL for none */
        return !meter || demand_meter(power, meter, "power.meter", error);
    }
    if (power->driver && power->driver->emulated) {
        es_note(power->notes, "energy is modelled, not measured, as frequencies are emulated");
        return try_meter(power, &es_model_meter, error);
    }
    take_best_meter(power);
    return true;
}

static bool take_over(es_power *power, GError **error)
{
    const bool sets_hardware = power->driver && power->driver->setting;
    if (!power->host.leader || !(sets_hardware || power->limiter))
        return true;
    /* Otherwise what a killed run left would be taken for the machine's own settings. */
    es_journal_recover(power->notes);
    power->journal = es_journal_new();
    if (sets_hardware &&
        !power->driver->save(power->driver_state, power->journal, power->notes, error)) {
        g_prefix_error(error, "power.dvfs: ");
        return false;
    }
    if (power->limiter && !power->limiter->save(power->meter_state, power->settings->cap_w,
                                                power->journal, power->notes, error)) {
        g_prefix_error(error, "power.cap_mode: ");
        return false;
    }
    if (!es_journal_commit(power->journal, error))
        return false;
    const bool amended =
        sets_hardware && power->driver->survey(power->driver_state, &power->domains, power->notes);
    return !amended || es_journal_commit(power->journal, error);
}

bool es_backends_open(es_power *power, GError **error)
{
    if (!choose_driver(power, error) || !choose_meter(power, error))
        return false;
    take_over(power, error);
    return es_backends_agree(power, error);
}

void es_backends_restore(es_power *power)
{
    g_autoptr(GError) error = NULL;
    if (power->journal && !es_journal_close(power->journal, &error))
        es_note(power->notes,
                "the settings of %s are NOT all restored: %s. Then run `ergosim restore` there",
                g_get_host_name(), error->message);
    power->journal = NULL;
}

void es_backends_close(es_power *power)
{
    es_backends_restore(power);
    close_driver(power);
    close_meter(power);
    g_free(power->domains.pstates);
    g_free(power->domains.of_core);
}
