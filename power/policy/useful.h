/* How much of a rank's recent work was useful. */
#ifndef ES_POWER_USEFUL_H
#define ES_POWER_USEFUL_H

#include "engine/pe/stats.h"

/* The first three are those of Child and Wilsey, "Using DVFS to Optimize Time Warp Simulations". */
typedef enum es_metric {
    ES_METRIC_EFFICIENCY,  /* 1 - undone events / executed events */
    ES_METRIC_UTILIZATION, /* the same in execution time */
    ES_METRIC_ROLLBACKS,   /* rollbacks a second, negated so that more is better here too */
    ES_METRIC_UNBLOCKED    /* the share of time not spent waiting: for conservative protocols */
} es_metric;

/* A rank's running totals. */
typedef struct es_work_totals {
    double wall_s;
    double waiting_s; /* the mean of its threads */
    double executed, undone;
    double executed_s, undone_s;
    double rollbacks;
} es_work_totals;

es_work_totals es_work_totals_of(const es_sample *sample);

/* Useful work between two moments. A rank that ran no event did none. */
double es_useful_work(es_metric metric, const es_work_totals *from, const es_work_totals *to);

/* How far from the mean of all ranks a rank must be to count as above or below it. */
double es_useful_margin(es_metric metric, double mean);

#endif
