/* The [power] section. */
#ifndef ES_POWER_SETTINGS_H
#define ES_POWER_SETTINGS_H

#include "power/power.h"

typedef enum es_cap_mode {
    ES_CAP_DVFS,
    ES_CAP_RAPL
} es_cap_mode;

typedef struct es_power_settings {
    uint32_t meter; /* an index into es_meter_names */
    uint32_t dvfs;  /* an index into es_dvfs_driver_names */
    const char *profile;
    double stall_share;
    double rest_w;     /* 0 for auto */
    uint32_t governor; /* an index into es_governors */
    const char *frequency;
    uint32_t metric; /* es_metric */
    double interval_s;
    double cap_w;        /* 0 for none */
    uint32_t cap_mode;   /* es_cap_mode */
    double controller_w; /* 0 for auto */
} es_power_settings;

/* Refuses settings that contradict each other. */
bool es_power_settings_check(const es_power_settings *settings, GError **error);

void es_power_settings_note_ignored(const es_job *job, es_sim *sim, bool tuned);

/* A rank's entry in power.frequency, or 0 for its nominal frequency. */
bool es_power_settings_frequency(const es_power_settings *settings, uint32_t rank, uint32_t ranks,
                                 double *hz, GError **error);

#endif
