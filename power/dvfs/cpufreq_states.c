#include "power/dvfs/cpufreq_states.h"

#include <cpufreq.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "power/sysfs.h"

static const double TURBO_MARK_HZ = 1e6;

/* Drivers list such figures as 2,194 MHz for 2,200. */
static const double ROUNDING = 1.005;

bool es_turbo_is_off(unsigned cpu)
{
    return es_sysfs_number(ES_CPU_ROOT "/intel_pstate/no_turbo") == 1 ||
           es_sysfs_number(ES_CPU_ROOT "/cpufreq/boost") == 0 ||
           es_sysfs_number(ES_CPU_ROOT "/cpu%u/cpufreq/boost", cpu) == 0;
}

/* Intel's processors without HWP tell it only in their name: "E5-2630 v4 @ 2.20GHz". */
static double named_khz(void)
{
    g_autofree char *info = es_sysfs_read("/proc/cpuinfo");
    const char *const at = info ? strstr(info, " @ ") : NULL;
    char *unit = NULL;
    const double ghz = at ? g_ascii_strtod(at + strlen(" @ "), &unit) : 0;
    return unit && g_str_has_prefix(unit, "GHz") ? round(1e6 * ghz) : NAN;
}

/* The highest frequency that the processor promises to hold, or 0 if it does not say. */
static unsigned long base_khz(unsigned cpu, es_khz_range hardware)
{
    const double told[] = {es_sysfs_number(ES_CPU_ROOT "/cpu%u/cpufreq/base_frequency", cpu),
                           1e3 * es_sysfs_number(ES_CPU_ROOT "/cpu%u/acpi_cppc/nominal_freq", cpu)};
    for (size_t index = 0; index <= G_N_ELEMENTS(told); index++) {
        const double khz = index < G_N_ELEMENTS(told) ? told[index] : named_khz();
        if (khz >= (double)hardware.least && khz <= (double)hardware.most)
            return (unsigned long)khz;
    }
    return 0;
}

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Finds no P-state if the driver has no list, or one too long to hold. */
static es_pstates listed_states(unsigned cpu)
{
    es_pstates found = {0};
    errno = 0;
    struct cpufreq_available_frequencies *const list = cpufreq_get_available_frequencies(cpu);
    const struct cpufreq_available_frequencies *item = list;
    uint32_t count = 0;
    for (; item && count < ES_MAX_STATES; item = item->next)
        if (item->frequency > 0)
            found.hz[count++] = 1e3 * (double)item->frequency;
    count = item ? 0 : count;
    cpufreq_put_available_frequencies(list);

    qsort(found.hz, count, sizeof(double), ascending);
    /* An entry just above its neighbour is a duplicate, or stands for the whole turbo range. */
    for (uint32_t state = 0; state < count; state++)
        if (state == 0 || found.hz[state] - found.hz[found.count - 1] > TURBO_MARK_HZ)
            found.hz[found.count++] = found.hz[state];
    return found;
}

static void keep_within(es_pstates *pstates, es_khz_range open)
{
    while (pstates->count > 1 && es_pstates_top(pstates) > ROUNDING * 1e3 * (double)open.most)
        pstates->count--;
    while (pstates->count > 1 && ROUNDING * pstates->hz[0] < 1e3 * (double)open.least)
        memmove(pstates->hz, pstates->hz + 1, --pstates->count * sizeof(double));
}

bool es_states_top_boosts(const es_pstates *pstates, unsigned cpu, es_khz_range hardware)
{
    const es_pstates all = listed_states(cpu);
    g_autofree char *list =
        es_sysfs_read(ES_CPU_ROOT "/cpu%u/cpufreq/scaling_available_frequencies", cpu);
    const bool has_turbo_entry =
        list && all.count > 0 && 1e3 * g_ascii_strtod(list, NULL) > es_pstates_top(&all);
    return all.count > 0 && es_pstates_top(pstates) == es_pstates_top(&all) && !has_turbo_entry &&
           !es_turbo_is_off(cpu) &&
           (es_sysfs_number(ES_CPU_ROOT "/cpufreq/boost") == 1 ||
            1e3 * (double)hardware.most > ROUNDING * es_pstates_top(&all));
}

/* The base frequency is one of them, even where it is not round. */
static es_pstates even_states(es_khz_range range, unsigned long base)
{
    const unsigned long step =
        ES_STEP_KHZ * (1 + (range.most - range.least) / ES_STEP_KHZ / (ES_MAX_STATES - 3));
    es_pstates made = {0};
    for (unsigned long khz = range.least; khz < range.most;) {
        made.hz[made.count++] = 1e3 * (double)khz;
        const unsigned long next = (khz / step + 1) * step;
        khz = khz < base && base < next ? base : next;
    }
    made.hz[made.count++] = 1e3 * (double)range.most;
    return made;
}

/* The nominal state is never in the turbo range, where no speed is promised. A list leaves that
 * out, but for its top state: start low enough in it that a governor can move a rank either way.
 * Without a list or a base frequency, the upper half of the range may be turbo. */
es_pstates es_states_find(unsigned cpu, es_khz_range hardware, es_khz_range open)
{
    es_pstates found = listed_states(cpu);
    if (found.count > 0) {
        keep_within(&found, open);
        found.nominal = es_pstates_nearest(&found, 0.8 * es_pstates_top(&found));
        if (found.nominal > 0 && found.nominal + 1 == found.count &&
            es_states_top_boosts(&found, cpu, hardware))
            found.nominal--;
        return found;
    }
    const unsigned long most = CLAMP(open.most, hardware.least, hardware.most);
    const unsigned long base = base_khz(cpu, hardware);
    found = even_states((es_khz_range){CLAMP(open.least, hardware.least, most), most}, base);
    const unsigned long guess = es_turbo_is_off(cpu) ? most : (hardware.least + hardware.most) / 2;
    found.nominal = es_pstates_nearest(&found, 1e3 * (double)(base > 0 ? base : guess));
    return found;
}

/* With turbo off, some kernels still give the turbo range's top as the hardware's. */
es_khz_range es_states_guess_open(unsigned cpu, es_khz_range hardware)
{
    if (es_sysfs_number(ES_CPU_ROOT "/intel_pstate/no_turbo") != 1)
        return hardware;
    const unsigned long base = base_khz(cpu, hardware);
    const double limit = es_sysfs_number(ES_CPU_ROOT "/cpu%u/cpufreq/scaling_max_freq", cpu);
    if (base > 0)
        hardware.most = base;
    else if (limit >= (double)hardware.least && limit < (double)hardware.most)
        hardware.most = (unsigned long)limit;
    return hardware;
}
