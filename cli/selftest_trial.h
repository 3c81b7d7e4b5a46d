/* One trial of the self-test: the machine at rest, or a real run that keeps every core busy. */
#ifndef ES_CLI_SELFTEST_TRIAL_H
#define ES_CLI_SELFTEST_TRIAL_H

#include "driver/command.h"
#include "power/meters/meter.h"

enum {
    ES_MOST_METERS = 8
};

/* Every meter of hardware that can be opened, the best first. They all watch every trial. */
typedef struct es_testbed {
    MPI_Comm comm;
    const es_model *const *models;
    uint32_t cores;
    uint32_t count;
    const es_meter *meters[ES_MOST_METERS];
    void *states[ES_MOST_METERS];
    double begin_s;
} es_testbed;

/* NaN where unknown. Powers and the rate are of the second half, when things have settled. */
typedef struct es_self_trial {
    GError *error; /* why it did not run */
    double watts[ES_MOST_METERS];
    GError *faults[ES_MOST_METERS];
    double event_rate;
    double set_mhz, measured_mhz; /* means over the cores */
    double lowest_mhz;            /* that power.frequency could be */
    GString *notes;               /* lines */
} es_self_trial;

es_testbed es_testbed_open(MPI_Comm comm, const es_model *const *models);
void es_testbed_close(const es_testbed *bed);

es_self_trial *es_self_trial_rest(const es_testbed *bed, double seconds);

/* The format gives settings such as "power.cap=50W", with spaces between them. */
es_self_trial *es_self_trial_run(const es_testbed *bed, double seconds, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

void es_self_trial_free(es_self_trial *trial);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_self_trial, es_self_trial_free)

#endif
