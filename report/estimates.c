/* A figure that is a quotient or a product of means is taken to first order: each sample is
 * replaced by the figure plus that sample's effect on it. The mean of those is the figure, and
 * their spread gives its error, so every kind of figure can be paired and pooled alike. */
#include "report/estimates.h"

#include <math.h>
#include <string.h>

/* The samples that count: places among the seeds, or else among the repeats. */
typedef struct sampling {
    const es_study *study;
    uint32_t count;
    uint32_t *places;
} sampling;

static void free_sampling(sampling *self)
{
    g_free(self->places);
    g_free(self);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(sampling, free_sampling)

static bool by_seed(const es_study *study)
{
    return es_study_seeds(study) > 1;
}

/* The runs of a sample are so far apart among those of its configuration. */
static uint32_t stride(const es_study *study)
{
    return by_seed(study) ? es_study_seeds(study) : es_study_rounds(study);
}

static sampling *new_sampling(const es_study *study)
{
    sampling *const self = g_new(sampling, 1);
    *self = (sampling){study, stride(study), g_new(uint32_t, stride(study))};
    for (uint32_t i = 0; i < self->count; i++)
        self->places[i] = i;
    return self;
}

/* Keeps the samples of which the configuration has a completed run. */
static void narrow(sampling *self, const es_aggregate *aggregate)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < self->count; i++) {
        bool completed = false;
        for (uint32_t run = self->places[i]; run < es_study_rounds(self->study);
             run += stride(self->study))
            completed |= aggregate->trials[run].state == ES_TRIAL_COMPLETED;
        if (completed)
            self->places[kept++] = self->places[i];
    }
    self->count = kept;
}

/* ---- Samples, each in a new array ---- */

typedef double reading(const es_column *column, json_t *summary);

static double *read_samples(const sampling *self, const es_aggregate *aggregate,
                            const es_column *column, reading *read)
{
    double *const samples = g_new0(double, self->count + 1);
    const bool known = aggregate->source || !(column->traits & ES_ENERGY);
    for (uint32_t i = 0; i < self->count; i++) {
        uint32_t runs = 0;
        for (uint32_t run = self->places[i]; run < es_study_rounds(self->study);
             run += stride(self->study)) {
            const es_trial *const trial = &aggregate->trials[run];
            if (trial->state == ES_TRIAL_COMPLETED)
                samples[i] += ((known ? read(column, trial->summary) : NAN) - samples[i]) / ++runs;
        }
    }
    return samples;
}

static double *divide(const sampling *self, const double *above, const double *below)
{
    const double scale = es_estimate_mean(below, self->count).mean;
    const double ratio = es_estimate_mean(above, self->count).mean / scale;
    double *const samples = g_new0(double, self->count + 1);
    for (uint32_t i = 0; i < self->count; i++)
        samples[i] = isfinite(ratio) ? ratio + (above[i] - ratio * below[i]) / scale : NAN;
    return samples;
}

static double *energy_delay(const sampling *self, const es_aggregate *aggregate)
{
    static const es_column energy = {.field = "energy_j", .traits = ES_ENERGY};
    static const es_column time = {.field = "wall_s"};
    double *const samples = read_samples(self, aggregate, &energy, es_column_value);
    g_autofree double *times_s = read_samples(self, aggregate, &time, es_column_value);
    const double energy_j = es_estimate_mean(samples, self->count).mean;
    const double time_s = es_estimate_mean(times_s, self->count).mean;
    for (uint32_t i = 0; i < self->count; i++)
        samples[i] = samples[i] * time_s + energy_j * (times_s[i] - time_s);
    return samples;
}

static double dividend(const es_column *column, json_t *summary)
{
    const double divisor = es_column_divisor(column, summary);
    return divisor == 0 ? 0 : divisor * es_column_value(column, summary);
}

static double *absolute(const sampling *self, const es_aggregate *aggregate,
                        const es_column *column)
{
    if (strcmp(column->field, "energy_delay_js") == 0)
        return energy_delay(self, aggregate);
    g_autofree double *values = read_samples(self, aggregate, column, es_column_value);
    g_autofree double *below = read_samples(self, aggregate, column, es_column_divisor);
    /* Rounding must not give equal values an interval. */
    if (isnan(es_estimate_mean(below, self->count).mean) ||
        es_estimate_mean(values, self->count).error == 0)
        return g_steal_pointer(&values);
    g_autofree double *above = read_samples(self, aggregate, column, dividend);
    return divide(self, above, below);
}

/* The sampling must have been narrowed to the baseline too. */
static double *paired(const sampling *self, const es_aggregate *aggregate, const es_column *column)
{
    g_autofree double *own = absolute(self, aggregate, column);
    if (column->relation == ES_ABSOLUTE)
        return g_steal_pointer(&own);
    g_autofree double *other = absolute(self, aggregate->baseline, column);
    return column->relation == ES_RATIO ? divide(self, own, other) : divide(self, other, own);
}

/* ---- Estimates ---- */

static bool is_defined(const es_aggregate *aggregate, const es_column *column)
{
    const es_aggregate *const baseline = aggregate->baseline;
    return column->relation == ES_ABSOLUTE ||
           (baseline && (!(column->traits & ES_ENERGY) || baseline->source == aggregate->source));
}

/* Repeats of one seed say nothing of how a model's result varies. */
static es_estimate alone(const es_study *study, const es_aggregate *aggregate,
                         const es_column *column)
{
    g_autoptr(sampling) self = new_sampling(study);
    narrow(self, aggregate);
    g_autofree double *samples = absolute(self, aggregate, column);
    es_estimate estimate = es_estimate_mean(samples, self->count);
    if (column->traits & ES_OF_MODEL && !by_seed(study))
        estimate.error = NAN;
    return estimate;
}

static es_estimate independent(const es_study *study, const es_aggregate *aggregate,
                               const es_column *column)
{
    const es_estimate own = alone(study, aggregate, column);
    if (column->relation == ES_ABSOLUTE)
        return own;
    const es_estimate other = alone(study, aggregate->baseline, column);
    es_estimate ratio = column->relation == ES_RATIO ? es_estimate_ratio(own, other)
                                                     : es_estimate_ratio(other, own);
    if (aggregate->baseline == aggregate && !isnan(ratio.mean))
        ratio.error = 0;
    return ratio;
}

/* The first configuration's figure times `first`, plus each other's times `rest`. */
typedef struct combination {
    const es_aggregate *const *aggregates;
    uint32_t count;
    double first, rest;
} combination;

static es_estimate combine_by_seed(const es_study *study, combination sum, const es_column *column)
{
    g_autoptr(sampling) self = new_sampling(study);
    for (uint32_t i = 0; i < sum.count; i++) {
        narrow(self, sum.aggregates[i]);
        if (column->relation != ES_ABSOLUTE)
            narrow(self, sum.aggregates[i]->baseline);
    }
    g_autofree double *totals = g_new0(double, self->count + 1);
    for (uint32_t i = 0; i < sum.count; i++) {
        g_autofree double *samples = paired(self, sum.aggregates[i], column);
        for (uint32_t j = 0; j < self->count; j++)
            totals[j] += (i == 0 ? sum.first : sum.rest) * samples[j];
    }
    return es_estimate_mean(totals, self->count);
}

static es_estimate combine(const es_study *study, combination sum, const es_column *column)
{
    for (uint32_t i = 0; i < sum.count; i++)
        if (!is_defined(sum.aggregates[i], column))
            return es_unknown;
    if (by_seed(study))
        return combine_by_seed(study, sum, column);
    es_estimate total = independent(study, sum.aggregates[0], column);
    for (uint32_t i = 1; i < sum.count; i++)
        total = es_estimate_blend(total, i == 1 ? sum.first : 1,
                                  independent(study, sum.aggregates[i], column), sum.rest);
    return total;
}

es_estimate es_analysis_estimate(const es_analysis *analysis, const es_aggregate *aggregate,
                                 const es_column *column)
{
    return combine(analysis->study, (combination){&aggregate, 1, 1, 0}, column);
}

es_estimate es_analysis_ratio(const es_analysis *analysis, const es_aggregate *aggregate,
                              const es_column *column)
{
    es_column ratio = *column;
    ratio.relation = ES_RATIO;
    return es_analysis_estimate(analysis, aggregate, &ratio);
}

es_estimate es_analysis_pooled(const es_analysis *analysis, const GPtrArray *aggregates,
                               const es_column *column)
{
    const double share = 1.0 / aggregates->len;
    const combination mean = {(const es_aggregate *const *)aggregates->pdata, aggregates->len,
                              share, share};
    return combine(analysis->study, mean, column);
}

es_estimate es_analysis_difference(const es_analysis *analysis, const es_aggregate *one,
                                   const es_aggregate *other, const es_column *column)
{
    const es_aggregate *const both[] = {one, other};
    es_column field = *column;
    field.relation = ES_ABSOLUTE;
    return combine(analysis->study, (combination){both, 2, 1, -1}, &field);
}
