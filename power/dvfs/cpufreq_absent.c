/* Stands in for the cpufreq driver in a build without libcpupower. */
#include "power/dvfs/driver.h"

static bool explain(GString *text, GError **error)
{
    (void)text;
    return es_error(error, ES_ERROR_USAGE,
                    "this program was built without libcpupower. Install libcpupower-dev and build "
                    "again");
}

static void *refuse(const es_host *host, const es_profile *profile, es_domains *domains,
                    GError **error)
{
    (void)host;
    (void)profile;
    (void)domains;
    explain(NULL, error);
    return NULL;
}

const es_dvfs_driver es_cpufreq_driver = {
    .name = "cpufreq",
    .help = "sets the processors' real frequencies",
    .open = refuse,
    .probe = explain,
};
