/* The processor's own counters, through /sys/class/powercap, and its power limits. */
#include "power/meters/rapl_limit.h"
#include "power/meters/sampler.h"

static const double STEP_S = 0.001;

static bool read_zone(const es_gauge *gauge, es_reading *reading, GError **error)
{
    uint64_t energy_uj = 0;
    if (!es_zone_read(gauge->source, &energy_uj, error))
        return false;
    reading->value = (double)energy_uj / 1e6;
    return true;
}

static bool add_zone(es_sampler *sampler, const es_zone *zone, GError **error)
{
    static const es_part parts[ES_ZONE_KINDS] = {[ES_ZONE_PACKAGE] = ES_PART_PACKAGE,
                                                 [ES_ZONE_DRAM] = ES_PART_DRAM,
                                                 [ES_ZONE_PSYS] = ES_PART_PSYS};
    const bool whole = zone->kind == ES_ZONE_PSYS;
    g_autofree char *path = es_zone_file(zone, "energy_uj");
    es_zone *const source = g_new(es_zone, 1);
    *source = *zone;
    const es_gauge gauge = {.label = zone->name,
                            .path = path,
                            .kind = {.counts = true,
                                     .step_s = STEP_S,
                                     .range_j = (double)zone->range_uj / 1e6,
                                     .most_w = whole ? ES_MOST_NODE_W : ES_MOST_PACKAGE_W},
                            .part = parts[zone->kind],
                            .apart = whole,
                            .read = read_zone,
                            .source = source,
                            .free_source = g_free};
    return es_sampler_add(sampler, gauge, error);
}

static void *rapl_open(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    g_autoptr(GArray) zones = es_zones_find(error);
    if (!zones)
        return NULL;
    g_autoptr(es_sampler) sampler = es_sampler_new(ES_SCOPE_PACKAGES);
    for (unsigned index = 0; index < zones->len; index++)
        if (!add_zone(sampler, &g_array_index(zones, es_zone, index), error))
            return NULL;
    return g_steal_pointer(&sampler);
}

static void rapl_probe(void *state, GString *text)
{
    es_sampler_probe(state, text);
    g_autoptr(GError) error = NULL;
    g_autoptr(GArray) limits = es_limits_find(&error);
    g_string_append_printf(text, "    power.cap_mode=rapl: %s%s\n",
                           limits ? "available, unless the BIOS has locked it" : "unavailable: ",
                           limits ? "" : error->message);
}

static bool limiter_save(void *state, double watts, es_journal *journal, es_notes *notes,
                         GError **error)
{
    GArray *const limits = *es_sampler_limits(state) = es_limits_find(error);
    return limits && es_limits_save(limits, watts, journal, notes, error);
}

static bool limiter_set(void *state, double watts, es_notes *notes, GError **error)
{
    GArray *const limits = *es_sampler_limits(state);
    g_autofree double *drawn_w = g_new(double, limits->len);
    for (unsigned index = 0; index < limits->len; index++) {
        g_autofree char *path = es_zone_file(es_limits_zone(limits, index), "energy_uj");
        drawn_w[index] = es_sampler_recent_w(state, path);
    }
    return es_limits_set(limits, watts, drawn_w, notes, error);
}

static const es_limiter limiter = {
    .setting = &es_rapl_limit_setting,
    .save = limiter_save,
    .set = limiter_set,
};

const es_meter es_rapl_meter = {
    .name = "rapl",
    .help = "energy measured by the processor",
    .open = rapl_open,
    ES_SAMPLED_METER,
    .probe = rapl_probe,
    .limiter = &limiter,
};
