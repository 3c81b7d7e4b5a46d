/* What a run costs this process. */
#ifndef ES_DRIVER_RESOURCES_H
#define ES_DRIVER_RESOURCES_H

#include "engine/run/run.h"

typedef struct es_process_usage {
    double started_at, cpu_at_begin_s;
    double setup_s; /* from es_usage_start until the run's clock starts; NaN before that */
    double cpu_s;   /* of all threads, while that clock ran; NaN until it stops */
} es_process_usage;

es_process_usage es_usage_start(void);
es_observer es_usage_observer(es_process_usage *usage);
double es_peak_rss_mb(void);

#endif
