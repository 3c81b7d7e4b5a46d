#include "power/dvfs/driver.h"

const es_dvfs_driver *const es_dvfs_drivers[] = {&es_cpufreq_driver, &es_emulated_driver, NULL};
const char *const es_dvfs_driver_names[] = {"auto", "cpufreq", "emulated", NULL};
