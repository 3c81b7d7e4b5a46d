#include "driver/resources.h"

#include <math.h>
#include <string.h>
#include <sys/resource.h>

#include "engine/host/clock.h"
#include "engine/host/platform.h"

es_resources es_resources_start(void)
{
    return (es_resources){.started_at = es_clock_now(), .setup_s = NAN, .cpu_s = NAN};
}

static void begin(void *usage)
{
    es_resources *const self = usage;
    self->setup_s = es_clock_now() - self->started_at;
    self->cpu_at_begin_s = es_clock_processor_s();
}

static void end(void *usage, G_GNUC_UNUSED const es_sample *sample)
{
    es_resources *const self = usage;
    self->cpu_s = es_clock_processor_s() - self->cpu_at_begin_s;
}

es_observer es_resources_observer(es_resources *usage)
{
    return (es_observer){.self = usage, .begin = begin, .end = end};
}

/* getrusage is the second choice: its peak includes that of the program that started this one. */
double es_peak_rss_mb(void)
{
    if (es_platform_simulated) /* all the ranks and the simulator share one process */
        return NAN;
    static const char label[] = "\nVmHWM:";
    g_autofree char *status = NULL;
    const char *const line = g_file_get_contents("/proc/self/status", &status, NULL, NULL)
                                 ? strstr(status, label)
                                 : NULL;
    if (line)
        return g_ascii_strtod(line + strlen(label), NULL) / 1024;
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) == 0 ? (double)usage.ru_maxrss / 1024 : NAN;
}
