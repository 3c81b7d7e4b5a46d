/* The meters and drivers of the SimGrid build. Those of the real machine are only here to refuse.
 */
#include "power/dvfs/driver.h"
#include "power/meters/meter.h"

static void *refuse_meter(G_GNUC_UNUSED const es_profile *profile, GError **error)
{
    es_error(error, ES_ERROR_USAGE,
             "RAPL would measure the simulator, not the simulated cluster; use power.meter=simgrid "
             "and power.cap_mode=dvfs");
    return NULL;
}

static void *refuse_driver(G_GNUC_UNUSED const es_host *host,
                           G_GNUC_UNUSED const es_profile *profile,
                           G_GNUC_UNUSED es_domains *domains, GError **error)
{
    es_error(error, ES_ERROR_USAGE, "a simulated cluster has only SimGrid's P-states; use simgrid");
    return NULL;
}

static bool refuse_probe(G_GNUC_UNUSED GString *text, GError **error)
{
    return refuse_driver(NULL, NULL, NULL, error) != NULL;
}

const es_meter es_rapl_meter = {
    .name = "rapl", .help = "energy measured by the processor", .open = refuse_meter};

static const es_dvfs_driver cpufreq = {.name = "cpufreq",
                                       .help = "the real processor's frequencies",
                                       .open = refuse_driver,
                                       .probe = refuse_probe};
static const es_dvfs_driver emulated = {.name = "emulated",
                                        .help = "slows a real thread's work",
                                        .open = refuse_driver,
                                        .probe = refuse_probe};

const es_meter *const es_meters[] = {&es_simgrid_meter, &es_model_meter, &es_rapl_meter, NULL};
const char *const es_meter_names[] = {"auto", "simgrid", "model", "rapl", "none", NULL};

const es_dvfs_driver *const es_dvfs_drivers[] = {&es_simgrid_driver, &cpufreq, &emulated, NULL};
const char *const es_dvfs_driver_names[] = {"auto", "simgrid", "cpufreq", "emulated", NULL};
