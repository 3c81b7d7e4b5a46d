/* Means, their 95% intervals, and whether two differ. Samples are taken to be independent and
 * roughly normal. */
#ifndef ES_REPORT_STATISTICS_H
#define ES_REPORT_STATISTICS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct es_estimate {
    double mean;    /* NaN if unknown */
    double error;   /* the standard error; NaN from a single sample */
    double freedom; /* degrees of it */
} es_estimate;

extern const es_estimate es_unknown;

/* Unknown if there is no sample, or if one is NaN. */
es_estimate es_estimate_mean(const double *samples, size_t count);

/* Of independent estimates. Degrees of freedom are Welch and Satterthwaite's, and the error of a
 * ratio is taken to first order. */
es_estimate es_estimate_blend(es_estimate a, double weight_a, es_estimate b, double weight_b);
es_estimate es_estimate_ratio(es_estimate a, es_estimate b);

/* Half the width of the 95% interval, or NaN. */
double es_estimate_margin(es_estimate estimate);

/* Whether a t-test at 5% could be made, and cannot tell the difference from 0. */
bool es_within_noise(es_estimate difference);

/* The 97.5th percentile of Student's t. */
double es_student_975(double freedom);

/* Whether no other point is as low in both coordinates, and lower in one. */
bool es_on_pareto_front(const double *x, const double *y, size_t count, size_t index);

#endif
