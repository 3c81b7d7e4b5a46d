/* Made-up machines and workloads for the power tests. */
#ifndef TEST_POWER_SYNTHETIC_H
#define TEST_POWER_SYNTHETIC_H

#include <math.h>

#include "power/profile_choice.h"

static inline es_profile shipped_profile(const char *name)
{
    es_profile profile;
    if (!es_profile_load(&profile, MPI_COMM_NULL, name, NULL))
        g_error("no profile %s", name);
    return profile;
}

/* A controller thread and its processing threads. Each event costs both some cycles. */
typedef struct pipeline {
    uint32_t workers;
    double controller_cycles, worker_cycles;
} pipeline;

/* Events a second, with core 0 as the controller. The slower stage sets the pace, and stages of
 * like speed also hold each other up. Fills each core's busy share. */
static inline double pipeline_pace(const pipeline *self, const double *hz, double *busy)
{
    double workers_hz = 0;
    for (uint32_t core = 1; core <= self->workers; core++)
        workers_hz += hz[core];
    const double controller_s = self->controller_cycles / hz[0];
    const double workers_s = self->worker_cycles / workers_hz;
    const double pace = 1 / pow(pow(controller_s, 8) + pow(workers_s, 8), 1.0 / 8);
    for (uint32_t core = 0; core <= self->workers; core++)
        busy[core] = pace * (core == 0 ? controller_s : workers_s);
    return pace;
}

#endif
