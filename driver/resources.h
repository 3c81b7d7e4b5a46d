/* What a run costs this process. */
#ifndef ES_DRIVER_RESOURCES_H
#define ES_DRIVER_RESOURCES_H

#include "engine/run/simulation.h"

/* Of all a node's processors, whoever used them. */
typedef struct es_node_time {
    double busy_s;
    double stolen_s; /* by a hypervisor */
} es_node_time;

typedef struct es_resources {
    bool first_on_node;
    double started_at, cpu_at_begin_s;
    double setup_s;    /* from es_resources_start until the run's clock starts; NaN before that */
    double cpu_s;      /* of all threads, while that clock ran; NaN until it stops */
    double queued_s;   /* the longest that one of its threads waited for a processor, in all */
    es_node_time node; /* while that clock ran; NaN except on a real node's first rank */
} es_resources;

es_resources es_resources_start(void);

/* Collective. */
es_observer es_resources_observer(es_resources *usage, MPI_Comm comm);

double es_peak_rss_mb(void);

#endif
