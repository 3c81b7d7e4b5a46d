/* One cpufreq policy, through libcpupower: the frequency setting that some processors share. */
#ifndef ES_POWER_CPUFREQ_POLICY_H
#define ES_POWER_CPUFREQ_POLICY_H

#include <hwloc.h>

#include "power/notes.h"
#include "power/pstates.h"
#include "power/restore/claims.h"

#define ES_CPU_ROOT "/sys/devices/system/cpu"

typedef struct es_policy {
    unsigned cpu; /* one of its processors */
    char driver[32];
    bool userspace; /* it is set through that governor, and not by making its limits equal */
    unsigned long least_khz, most_khz; /* of the hardware */
    es_pstates pstates;
    unsigned long khz; /* the last setting, or 0 */
} es_policy;

extern const es_setting_kind es_policy_setting;

bool es_cpu_is_online(unsigned cpu);

/* Adds the processors that have the same policy as `cpu`, itself included. */
void es_cpu_add_related(unsigned cpu, hwloc_bitmap_t cpus);

/* These two change nothing. */
bool es_policy_read(es_policy *policy, unsigned cpu, GError **error);
bool es_policy_check_access(const es_policy *policy, GError **error);

bool es_policy_save(const es_policy *policy, es_journal *journal, GError **error);

/* Sets the nearest state. The first setting is read back. */
bool es_policy_set(es_policy *policy, double hz, es_notes *notes, GError **error);

#endif
