#include "power/meters/meter.h"

/* Counters come before power sensors, and fine steps before coarse ones. */
const es_meter *const es_meters[] = {&es_rapl_meter,
                                     &es_perf_meter,
                                     &es_pm_counters_meter,
                                     &es_hwmon_meter,
                                     &es_battery_meter,
                                     &es_model_meter,
                                     NULL};
const char *const es_meter_names[] = {"auto",    "rapl",  "perf", "pm_counters", "hwmon",
                                      "battery", "model", "none", NULL};
