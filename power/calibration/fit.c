/* A row's watts are the node's base, plus the memory's if its cores read memory, plus those of each
 * core. A core's are a sum of powers of its frequency, one sum for each activity. As no coefficient
 * is negative, power rises with frequency however noisy the rows are. */
#include "power/calibration/fit.h"

#include <math.h>

#include "power/calibration/squares.h"

/* C V^2 f goes as f while the voltage is at its floor, with f^2 and f^3 once it follows f, and more
 * steeply near the processor's limit. What memory draws for a core hardly depends on f. */
static const double exponents[] = {1, 2, 3, 6, 0};

enum {
    BASE,
    MEMORY,
    CROWDING,
    FIRST_OF_CORES,
    POWERS = G_N_ELEMENTS(exponents)
};

G_STATIC_ASSERT(FIRST_OF_CORES + ES_ACTIVITIES * POWERS <= ES_MOST_TERMS);

/* For what a table lacks: the shares that an EPYC 7502 shows at 2.5 GHz (epyc-7502.ini). */
static const struct {
    es_activity of;
    double share;
} assumed[ES_ACTIVITIES] = {[ES_MEMORY_READ] = {ES_COMPUTE, 1},
                            [ES_SPIN] = {ES_COMPUTE, 1.04 / 1.27},
                            [ES_PAUSE] = {ES_SPIN, 0.33 / 1.04},
                            [ES_SLEEP] = {ES_SPIN, 0.09 / 1.04}};

/* What the rows have of one activity. */
typedef struct coverage {
    uint32_t rows;
    uint32_t counts[3]; /* the first different numbers of cores, then 0 */
    double first_mhz;
    bool varies_mhz;
} coverage;

typedef struct problem {
    GArray *rows;  /* with cores at work, each setting once */
    double rest_w; /* 0 if unknown */
    double top_mhz;
    bool has_base; /* if the rows cannot tell it from the cores, all above rest is theirs */
    coverage activities[ES_ACTIVITIES];
} problem;

/* ---- The rows ---- */

static int by_setting(const void *left, const void *right)
{
    const es_power_row *const a = left;
    const es_power_row *const b = right;
    if (!a->cores || !b->cores)
        return (a->cores > 0) - (b->cores > 0);
    if (a->mhz != b->mhz)
        return a->mhz < b->mhz ? -1 : 1;
    if (a->work != b->work)
        return a->work < b->work ? -1 : 1;
    return (a->cores > b->cores) - (a->cores < b->cores);
}

static void take_row(problem *self, const es_power_row *row)
{
    if (row->cores == 0) {
        self->rest_w = row->watts;
        return;
    }
    coverage *const seen = &self->activities[row->work];
    if (seen->rows++ == 0)
        seen->first_mhz = row->mhz;
    seen->varies_mhz |= row->mhz != seen->first_mhz;
    uint32_t *count = seen->counts;
    while (count < &seen->counts[2] && *count > 0 && *count != row->cores)
        count++;
    *count = row->cores;
    self->top_mhz = row->mhz;
    g_array_append_val(self->rows, *row);
}

/* Repeats become their mean. Otherwise a row that is held out would be predicted from its twin. */
static void take_rows(problem *self, const GArray *given)
{
    g_autoptr(GArray) sorted = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    g_array_append_vals(sorted, given->data, given->len);
    g_array_sort(sorted, by_setting);
    const es_power_row *const rows = (const es_power_row *)(void *)sorted->data;
    for (guint first = 0, end = 0; first < sorted->len; first = end) {
        es_power_row mean = rows[first];
        mean.watts = 0;
        for (; end < sorted->len && by_setting(&rows[first], &rows[end]) == 0; end++)
            mean.watts += rows[end].watts;
        mean.watts /= end - first;
        take_row(self, &mean);
    }
}

/* ---- The equations ---- */

static void put_core_terms(const problem *self, es_activity work, double mhz, double cores,
                           double *terms)
{
    const coverage *const seen = &self->activities[work];
    for (uint32_t power = 0; power < (seen->varies_mhz ? POWERS : 1); power++)
        if (exponents[power] > 0 || seen->counts[1] > 0 || !self->has_base)
            terms[FIRST_OF_CORES + work * POWERS + power] =
                cores * pow(mhz / self->top_mhz, exponents[power]);
}

/* A term is left out unless the rows can tell it from the others. */
static void put_terms(const problem *self, const es_power_row *row, double *terms)
{
    terms[BASE] = self->has_base;
    const coverage *const memory = &self->activities[ES_MEMORY_READ];
    terms[MEMORY] = row->work == ES_MEMORY_READ && memory->counts[1] > 0 && memory->rows > 2;
    terms[CROWDING] =
        terms[MEMORY] * (memory->counts[2] > 0 && memory->rows > 3) * row->cores * row->cores;
    put_core_terms(self, row->work, row->mhz, row->cores, terms);
    if (es_power_row_has_companion(row))
        put_core_terms(self, ES_COMPUTE, row->mhz, 1, terms);
}

static double sum_terms(const double *terms, const double *coefficients)
{
    double sum = 0;
    for (uint32_t i = 0; i < ES_MOST_TERMS; i++)
        sum += terms[i] * coefficients[i];
    return sum;
}

/* It is the relative error that is made least. */
static void add_row(const problem *self, es_squares *squares, const es_power_row *row, double sign)
{
    double terms[ES_MOST_TERMS] = {0};
    put_terms(self, row, terms);
    es_squares_add(squares, terms, row->watts - self->rest_w, sign / (row->watts * row->watts));
}

static void hold_out(es_fit *fit, const problem *self, const es_squares *all)
{
    for (guint i = 0; i < self->rows->len; i++) {
        const es_power_row *const row = &g_array_index(self->rows, es_power_row, i);
        if (self->activities[row->work].rows < (row->work == ES_COMPUTE ? 3 : 2))
            continue;
        es_squares others = *all;
        double coefficients[ES_MOST_TERMS];
        double terms[ES_MOST_TERMS] = {0};
        add_row(self, &others, row, -1);
        es_squares_solve(&others, coefficients);
        put_terms(self, row, terms);
        const double error = fabs((self->rest_w + sum_terms(terms, coefficients)) / row->watts - 1);
        fit->mean_error += (error - fit->mean_error) / ++fit->held_out;
        if (error >= fit->worst_error) {
            fit->worst_error = error;
            fit->worst = *row;
        }
    }
}

/* ---- The profile ---- */

/* The rows' frequencies from the top down, without those that are close to the last one taken. */
static es_pstates choose_states(const problem *self)
{
    const double lowest_mhz = g_array_index(self->rows, es_power_row, 0).mhz;
    const double apart = fmax(1.015, pow(self->top_mhz / lowest_mhz, 1.0 / (ES_MAX_STATES - 2)));
    double falling[ES_MAX_STATES];
    es_pstates pstates = {0};
    for (guint i = self->rows->len; i-- > 0;) {
        const double hz = 1e6 * g_array_index(self->rows, es_power_row, i).mhz;
        if (pstates.count == 0 || hz * apart <= falling[pstates.count - 1])
            falling[pstates.count++] = hz;
    }
    for (uint32_t state = 0; state < pstates.count; state++)
        pstates.hz[state] = falling[pstates.count - 1 - state];
    pstates.nominal = pstates.count - 1;
    return pstates;
}

static void fill_profile(es_fit *fit, const problem *self, const double *coefficients)
{
    es_profile *const profile = &fit->profile;
    profile->pstates = choose_states(self);
    profile->knows_rest = self->rest_w > 0;
    profile->static_w = profile->knows_rest ? self->rest_w : coefficients[BASE];
    profile->wake_w = profile->knows_rest ? coefficients[BASE] : 0;
    profile->memory_w = coefficients[MEMORY];
    profile->crowding_w = coefficients[CROWDING];
    for (es_activity work = 0; work < ES_ACTIVITIES; work++) {
        fit->measured[work] = self->activities[work].rows > 0;
        for (uint32_t state = 0; state < profile->pstates.count; state++) {
            double terms[ES_MOST_TERMS] = {0};
            put_core_terms(self, work, profile->pstates.hz[state] / 1e6, 1, terms);
            profile->watts[work][state] =
                fit->measured[work] ? sum_terms(terms, coefficients)
                                    : assumed[work].share * profile->watts[assumed[work].of][state];
        }
    }
}

/* Whether computing adds more than a meter's jitter to the lowest of all rows. */
static bool rises(const problem *self)
{
    static const double least_rise = 1.005;
    double lowest_w = self->rest_w > 0 ? self->rest_w : INFINITY;
    double highest_w = 0;
    for (guint i = 0; i < self->rows->len; i++) {
        const es_power_row *const row = &g_array_index(self->rows, es_power_row, i);
        lowest_w = fmin(lowest_w, row->watts);
        highest_w = fmax(highest_w, row->work == ES_COMPUTE ? row->watts : 0);
    }
    return highest_w > least_rise * lowest_w;
}

bool es_fit_rows(es_fit *fit, const GArray *rows, GError **error)
{
    g_autoptr(GArray) working = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    problem self = {.rows = working};
    take_rows(&self, rows);
    if (self.activities[ES_COMPUTE].rows + (self.rest_w > 0) < 2)
        return es_error(error, ES_ERROR_USAGE,
                        "a fit needs a row whose work is compute, and an idle row or a second one "
                        "with other cores");
    self.has_base = self.rest_w == 0 || self.activities[ES_COMPUTE].counts[1] > 0;
    es_squares squares = {0};
    for (guint i = 0; i < working->len; i++)
        add_row(&self, &squares, &g_array_index(working, es_power_row, i), 1);
    double coefficients[ES_MOST_TERMS];
    es_squares_solve(&squares, coefficients);

    *fit = (es_fit){.rows = working->len + (self.rest_w > 0)};
    fill_profile(fit, &self, coefficients);
    hold_out(fit, &self, &squares);
    return (rises(&self) && fit->profile.watts[ES_COMPUTE][0] > 1e-5) ||
           es_error(error, ES_ERROR_USAGE,
                    "the watts do not rise with the cores that compute; they must be the whole "
                    "node's, with nothing else running");
}
