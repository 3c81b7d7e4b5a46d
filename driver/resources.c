#include "driver/resources.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/host/clock.h"
#include "engine/host/platform.h"

es_resources es_resources_start(void)
{
    return (es_resources){.started_at = es_clock_now(), .setup_s = NAN, .cpu_s = NAN};
}

static es_node_time read_node_time(const es_resources *self)
{
    enum {
        USER,
        NICE,
        SYSTEM,
        IDLE,
        IO_WAIT,
        INTERRUPT,
        SOFT_INTERRUPT,
        STOLEN,
        FIELDS
    };
    char line[256] = "";
    FILE *const file = self->first_on_node ? fopen("/proc/stat", "re") : NULL;
    const bool known = file && fgets(line, sizeof line, file) && g_str_has_prefix(line, "cpu ");
    if (file)
        fclose(file);
    if (!known)
        return (es_node_time){.busy_s = NAN, .stolen_s = NAN};
    double seconds[FIELDS];
    char *at = line + strlen("cpu ");
    for (uint32_t field = 0; field < FIELDS; field++)
        seconds[field] = (double)g_ascii_strtoull(at, &at, 10) / (double)sysconf(_SC_CLK_TCK);
    /* Interrupts are left out: the run's own messages raise many. */
    return (es_node_time){.busy_s = seconds[USER] + seconds[NICE] + seconds[SYSTEM],
                          .stolen_s = seconds[STOLEN]};
}

static void begin(void *usage)
{
    es_resources *const self = usage;
    self->setup_s = es_clock_now() - self->started_at;
    self->cpu_at_begin_s = es_clock_processor_s();
    self->node = read_node_time(self);
}

static void end(void *usage, const es_sample *sample)
{
    es_resources *const self = usage;
    self->cpu_s = es_clock_processor_s() - self->cpu_at_begin_s;
    const es_node_time now = read_node_time(self);
    self->node = (es_node_time){.busy_s = now.busy_s - self->node.busy_s,
                                .stolen_s = now.stolen_s - self->node.stolen_s};
    for (uint32_t thread = 0; thread < sample->thread_count; thread++)
        self->queued_s = fmax(self->queued_s, sample->threads[thread].queued_s);
}

es_observer es_resources_observer(es_resources *usage, MPI_Comm comm)
{
    if (!es_platform_simulated) {
        MPI_Comm node = es_platform_node(comm);
        int place = 0;
        MPI_Comm_rank(node, &place);
        MPI_Comm_free(&node);
        usage->first_on_node = place == 0;
    }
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
