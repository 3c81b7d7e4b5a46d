/* Each rank's figures at the end of a run, and ranks.csv. */
#ifndef ES_DRIVER_OUTPUT_RANKS_H
#define ES_DRIVER_OUTPUT_RANKS_H

#include "driver/resources.h"
#include "power/power.h"

/* Sent as bytes, so `sample.threads` means nothing here. */
typedef struct es_rank_figures {
    char host[MPI_MAX_PROCESSOR_NAME];
    es_sample sample;
    es_power_reading power;
    double setup_s, cpu_s, queued_s, peak_rss_mb;
    es_node_time node;
} es_rank_figures;

/* All that is known of a finished run. */
typedef struct es_finished_run {
    const es_job *job;
    const es_outcome *outcome;
    const es_power_report *power;
    json_t *tables; /* the description of those in the result folder, or NULL */
    uint32_t rank_count;
    const es_rank_figures *ranks; /* on rank 0 */
} es_finished_run;

/* Collective. A new array for `report->ranks` on rank 0, and NULL elsewhere. */
es_rank_figures *es_ranks_gather(const es_finished_run *report, const es_resources *resources);

/* A new string. */
char *es_ranks_csv(const es_finished_run *report);

#endif
