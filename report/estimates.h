/* The figures of a study's configurations, with their intervals.
 *
 * With several seeds, a sample is the mean of one seed's repeats, and configurations are compared
 * seed by seed, on the seeds that both have completed. Otherwise a sample is a run, and
 * configurations are independent. */
#ifndef ES_REPORT_ESTIMATES_H
#define ES_REPORT_ESTIMATES_H

#include "report/analysis.h"
#include "report/statistics.h"

/* In the field's own unit, or for a ratio, in none. */
es_estimate es_analysis_estimate(const es_analysis *analysis, const es_aggregate *aggregate,
                                 const es_column *column);

/* The ratio to the baseline, whatever the column's own relation. */
es_estimate es_analysis_ratio(const es_analysis *analysis, const es_aggregate *aggregate,
                              const es_column *column);

/* The mean of the figures of one or more configurations. */
es_estimate es_analysis_pooled(const es_analysis *analysis, const GPtrArray *aggregates,
                               const es_column *column);

/* One configuration's field less another's, whatever the column's relation. */
es_estimate es_analysis_difference(const es_analysis *analysis, const es_aggregate *one,
                                   const es_aggregate *other, const es_column *column);

#endif
