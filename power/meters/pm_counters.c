/* The node's energy as an HPE Cray blade's controller measures it. Any user may read it. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "power/meters/sampler.h"
#include "power/sysfs.h"

#define ROOT "/sys/cray/pm_counters"

static const double USUAL_SCAN_HZ = 10;

/* The others are parts of the first. */
static const struct {
    const char *file;
    es_part part;
} counters[] = {
    {"energy", ES_PART_NONE}, {"cpu_energy", ES_PART_PACKAGE}, {"memory_energy", ES_PART_DRAM}};

/* A line is "VALUE J TIME us", or on older systems "VALUE J". */
static bool read_line(const es_gauge *gauge, es_reading *reading, GError **error)
{
    g_autofree char *text = es_sysfs_read("%s", gauge->path);
    if (!text)
        return es_sysfs_fail(gauge->path, errno, error);
    char *end = NULL;
    reading->value = g_ascii_strtod(text, &end);
    if (end == text || !isfinite(reading->value) || !g_str_has_prefix(end, " J"))
        return es_sysfs_fail(gauge->path, EBADMSG, error);
    const double stamp_us = g_ascii_strtod(end + strlen(" J"), &end);
    reading->stamp_s = strcmp(end, " us") == 0 && isfinite(stamp_us) ? stamp_us / 1e6 : 0;
    const double startups = es_sysfs_number(ROOT "/startup");
    reading->epoch = isnan(startups) ? 0 : startups;
    return true;
}

static void *pm_counters_open(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    if (access(ROOT, F_OK) != 0) {
        es_error(error, ES_ERROR_USAGE,
                 "there is no " ROOT ". Only the compute nodes of an HPE Cray have it");
        return NULL;
    }
    const double scan_hz = es_sysfs_number(ROOT "/raw_scan_hz");
    g_autoptr(es_sampler) sampler = es_sampler_new(ES_SCOPE_NODE);
    for (size_t index = 0; index < G_N_ELEMENTS(counters); index++) {
        g_autofree char *path = g_build_filename(ROOT, counters[index].file, NULL);
        const es_gauge gauge = {.label = counters[index].file,
                                .path = path,
                                .kind = {.counts = true,
                                         .step_s = 1 / (scan_hz > 0 ? scan_hz : USUAL_SCAN_HZ),
                                         .most_w = ES_MOST_NODE_W},
                                .part = counters[index].part,
                                .apart = index > 0,
                                .read = read_line};
        if (!es_sampler_add(sampler, gauge, error))
            return NULL;
    }
    return g_steal_pointer(&sampler);
}

const es_meter es_pm_counters_meter = {
    .name = "pm_counters",
    .help = "energy measured by an HPE Cray node",
    .open = pm_counters_open,
    ES_SAMPLED_METER,
    .probe = es_sampler_probe,
};
