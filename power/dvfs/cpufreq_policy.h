/* One cpufreq policy, through libcpupower: the frequency setting that some processors share. */
#ifndef ES_POWER_CPUFREQ_POLICY_H
#define ES_POWER_CPUFREQ_POLICY_H

#include <hwloc.h>

#include "power/dvfs/cpufreq_states.h"
#include "power/restore/claims.h"

typedef struct es_policy {
    unsigned cpu; /* one of its processors */
    char driver[32];
    bool userspace; /* it is set through that governor, and not by making its limits equal */
    es_khz_range hardware;
    es_pstates pstates;
    unsigned long khz; /* the last setting, or 0 */
    json_t *entry;     /* in the journal, which owns it */
    bool limited;      /* it was found with less than the hardware's range */
    bool answers;      /* the survey has seen no sign that it ignores requests */
} es_policy;

extern const es_setting_kind es_policy_setting;

bool es_cpu_is_online(unsigned cpu);

/* Adds the processors that have the same policy as `cpu`, itself included. */
void es_cpu_add_related(unsigned cpu, hwloc_bitmap_t cpus);

/* These two change nothing. */
bool es_policy_read(es_policy *policy, unsigned cpu, GError **error);
bool es_policy_check_access(const es_policy *policy, GError **error);

bool es_policy_save(es_policy *policy, es_journal *journal, GError **error);

/* The survey. Since Linux 5.4 a limit is one request among those of firmware, thermal control and
 * no_turbo. The kernel shows only their result, and late. So a limited policy's maximum is lowered,
 * and then both requests are withdrawn: once the maximum has risen, the limits that show are not
 * ours to change. A policy that does not answer keeps its states and its entry. */
void es_policy_lower(const es_policy *policy);
bool es_policy_is_lowered(const es_policy *policy);
void es_policy_release(es_policy *policy);
bool es_policy_is_released(const es_policy *policy);
/* Narrows the states, and has the entry restore no request where there was none. Returns whether
 * the entry has changed. */
bool es_policy_learn(es_policy *policy);

/* Sets the nearest state. */
bool es_policy_set(es_policy *policy, double hz, GError **error);

/* A write can succeed and do nothing. The first says whether the setting shows. If it does not, the
 * second fails, unless the cause may be a lower maximum of the firmware's: then it gives that. */
bool es_policy_shows_setting(const es_policy *policy);
bool es_policy_explain(const es_policy *policy, unsigned long *most_khz, GError **error);

#endif
