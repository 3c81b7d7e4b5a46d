/* What a run costs this process. */
#ifndef ES_DRIVER_RESOURCES_H
#define ES_DRIVER_RESOURCES_H

#include "engine/run/simulation.h"

typedef struct es_resources {
    double started_at, cpu_at_begin_s;
    double setup_s; /* from es_resources_start until the run's clock starts; NaN before that */
    double cpu_s;   /* of all threads, while that clock ran; NaN until it stops */
} es_resources;

es_resources es_resources_start(void);
es_observer es_resources_observer(es_resources *usage);
double es_peak_rss_mb(void);

#endif
