#include "report/statistics.h"

#include <float.h>
#include <math.h>

const es_estimate es_unknown = {.mean = NAN, .error = NAN, .freedom = NAN};

/* Offsets from the first sample keep equal samples exact, with an error of 0. */
es_estimate es_estimate_mean(const double *samples, size_t count)
{
    if (count == 0)
        return es_unknown;
    double offsets = 0;
    for (size_t i = 0; i < count; i++)
        offsets += samples[i] - samples[0];
    const double mean = samples[0] + offsets / (double)count;
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += (samples[i] - mean) * (samples[i] - mean);
    const double freedom = (double)count - 1;
    return (es_estimate){.mean = mean,
                         .error = count > 1 ? sqrt(squares / freedom / (double)count) : NAN,
                         .freedom = freedom};
}

es_estimate es_estimate_blend(es_estimate a, double weight_a, es_estimate b, double weight_b)
{
    const double error = hypot(weight_a * a.error, weight_b * b.error);
    const double share = pow(weight_a * a.error / error, 2);
    return (es_estimate){
        .mean = weight_a * a.mean + weight_b * b.mean,
        .error = error,
        .freedom = error > 0 ? 1 / (pow(share, 2) / a.freedom + pow(1 - share, 2) / b.freedom)
                             : a.freedom + b.freedom};
}

es_estimate es_estimate_ratio(es_estimate a, es_estimate b)
{
    const double ratio = a.mean / b.mean;
    es_estimate result = es_estimate_blend(a, 1 / b.mean, b, ratio / b.mean);
    result.mean = ratio;
    return isfinite(ratio) ? result : es_unknown;
}

double es_estimate_margin(es_estimate estimate)
{
    return estimate.error > 0 ? es_student_975(estimate.freedom) * estimate.error : estimate.error;
}

bool es_within_noise(es_estimate difference)
{
    return fabs(difference.mean) <= es_estimate_margin(difference);
}

/* The regularised incomplete beta function, by its hypergeometric series, whose terms are all
 * positive. It converges quickly for x up to a half. */
static double incomplete_beta(double x, double a, double b)
{
    if (x > 0.5)
        return 1 - incomplete_beta(1 - x, b, a);
    double sum = 0;
    double term = 1;
    for (int n = 0; term > sum * DBL_EPSILON; n++) {
        sum += term;
        term *= x * (a + b + n) / (a + 1 + n);
    }
    return sum / a * exp(a * log(x) + b * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b));
}

double es_student_975(double freedom)
{
    double low = 1.9; /* the percentile is 12.7 for one degree, and falls to 1.96 */
    double high = 13;
    if (!(freedom > 0.99))
        return NAN;
    for (int step = 0; step < 44; step++) {
        const double t = (low + high) / 2;
        if (incomplete_beta(freedom / (freedom + t * t), freedom / 2, 0.5) > 0.05)
            low = t;
        else
            high = t;
    }
    return low;
}

bool es_on_pareto_front(const double *x, const double *y, size_t count, size_t index)
{
    for (size_t i = 0; i < count; i++)
        if (x[i] <= x[index] && y[i] <= y[index] && (x[i] < x[index] || y[i] < y[index]))
            return false;
    return true;
}
