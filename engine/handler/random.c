/* Random numbers. Draw n of an LP is a function of the seed, the LP's id and n alone, so a
 * rollback only has to put a counter back. Stored digests depend on every formula here. */
#include "engine/handler/handler.h"
#include "engine/handler/philox.h"

enum {
    LAYERS = 256
};

/* Up to this many expected steps, a count is simulated step by step. */
static const double direct_steps = 16;
/* A count above this is no longer exact in a double. */
static const double most_count = 0x1p53;

ES_INLINE es_word_pair next_block(uint64_t seed, const es_lp_record *record)
{
    return es_philox((es_word_pair){record->cursor.draws, record->id}, seed);
}

void es_random_prime(es_lp *lp, const es_lp_record *const *records, size_t count)
{
    if (!lp->draws)
        return;
    const uint64_t seed = lp->seed; /* so that the keys of the rounds are worked out once */
    for (size_t i = 0; i < count; i++) {
        if (records[i]->cursor.draws == 0) /* it may never draw */
            continue;
        const es_word_pair block = next_block(seed, records[i]);
        es_primed_block *const primed = &lp->primed[records[i]->index % ES_PRIMED_BLOCKS];
        primed->record = records[i];
        primed->counter = records[i]->cursor.draws;
        primed->first = block.first;
        primed->second = block.second;
    }
}

static __attribute__((noinline)) uint64_t draw_afresh(es_lp *lp)
{
    if (ES_UNLIKELY(!es_lp_is_forward(lp))) {
        es_lp_require_forward(lp, "the es_random functions");
        return UINT64_MAX / 3;
    }
    const es_word_pair block = next_block(lp->seed, lp->record);
    lp->record->cursor.draws++;
    lp->spare = block.second;
    lp->has_spare = lp->draws = true;
    return block.first;
}

ES_INLINE uint64_t draw(es_lp *lp)
{
    if (lp->has_spare) {
        lp->has_spare = false;
        return lp->spare;
    }
    es_lp_record *const record = lp->record;
    const es_primed_block *const primed = &lp->primed[record->index % ES_PRIMED_BLOCKS];
    if (primed->record != record || primed->counter != record->cursor.draws ||
        !es_lp_is_forward(lp))
        return draw_afresh(lp);
    record->cursor.draws++;
    lp->spare = primed->second;
    lp->has_spare = true;
    return primed->first;
}

/* From the upper 52 bits, and never 0 or 1. */
static inline double to_unit(uint64_t bits)
{
    return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

static inline double uniform(es_lp *lp)
{
    return to_unit(draw(lp));
}

/* Also false once the handler has failed, so that no rejection loop outlives its randomness. */
static bool require(es_lp *lp, bool valid, const char *function, const char *needs)
{
    if (ES_UNLIKELY(!valid))
        es_fail(lp, "%s needs %s", function, needs);
    return valid && es_lp_require_forward(lp, function);
}

static bool is_positive(double value)
{
    return value > 0 && value < INFINITY;
}

uint64_t es_random_bits(es_lp *lp)
{
    return draw(lp);
}

double es_random_uniform(es_lp *lp)
{
    return uniform(lp);
}

/* Lemire, "Fast Random Integer Generation in an Interval": unbiased, and almost never divides. */
uint64_t es_random_below(es_lp *lp, uint64_t bound)
{
    if (ES_UNLIKELY(bound == 0 || !es_lp_is_forward(lp)))
        return require(lp, bound > 0, __func__, "a bound above 0");
    es_word_pair product = es_wide_product(draw(lp), bound);
    while (ES_UNLIKELY(product.second < bound) && product.second < (0 - bound) % bound)
        product = es_wide_product(draw(lp), bound);
    return product.first;
}

/* Marsaglia and Tsang, "The Ziggurat Method for Generating Random Variables". Layers of equal area
 * cover the density, and 98% of draws land in a part that needs no logarithm. The constants are
 * theirs for 256 layers. The table is written once, before main. */
static double layer_width[LAYERS + 1];

static __attribute__((constructor)) void stack_layers(void)
{
    const double tail = 7.69711747013104972;
    const double area = 0.0039496598225815572;
    layer_width[0] = area * exp(tail);
    layer_width[1] = tail;
    for (uint32_t i = 1; i + 1 < LAYERS; i++)
        layer_width[i + 1] = -log(exp(-layer_width[i]) + area / layer_width[i]);
}

/* For a point beyond its layer's core. A rejected one is replaced by a draw of the plain kind. */
static __attribute__((noinline)) double exponential_fringe(es_lp *lp, size_t layer, double x)
{
    if (layer == 0)
        return layer_width[1] - log(uniform(lp));
    const double low = exp(-layer_width[layer]);
    const double height = low + uniform(lp) * (exp(-layer_width[layer + 1]) - low);
    return height < exp(-x) ? x : -log(uniform(lp));
}

double es_random_exponential(es_lp *lp, double mean)
{
    if (ES_UNLIKELY(!(mean >= 0)))
        return require(lp, false, __func__, "a mean of 0 or more");
    const uint64_t bits = draw(lp);
    const size_t layer = bits % LAYERS;
    const double x = to_unit(bits) * layer_width[layer];
    return mean * (ES_LIKELY(x < layer_width[layer + 1]) ? x : exponential_fringe(lp, layer, x));
}

/* Box and Muller's transform. */
static double standard_normal(es_lp *lp)
{
    const double radius = sqrt(-2 * log(uniform(lp)));
    return radius * cos(2 * G_PI * uniform(lp));
}

double es_random_normal(es_lp *lp, double mean, double deviation)
{
    if (!require(lp, isfinite(mean) && deviation >= 0, __func__, "a deviation of 0 or more"))
        return 0;
    return mean + deviation * standard_normal(lp);
}

double es_random_lognormal(es_lp *lp, double mu, double sigma)
{
    if (!require(lp, isfinite(mu) && sigma >= 0, __func__, "a sigma of 0 or more"))
        return 0;
    return exp(mu + sigma * standard_normal(lp));
}

/* Marsaglia and Tsang, "A Simple Method for Generating Gamma Variables". */
static double standard_gamma(es_lp *lp, double shape)
{
    const double boost = shape < 1 ? pow(uniform(lp), 1 / shape) : 1;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    for (;;) {
        const double x = standard_normal(lp);
        const double root = 1 + x / sqrt(9 * d);
        const double v = root * root * root;
        if (root > 0 && log(uniform(lp)) < x * x / 2 + d * (1 - v + log(v)))
            return boost * d * v;
    }
}

static bool require_shape(es_lp *lp, double shape, double scale, const char *function)
{
    return require(lp, is_positive(shape) && is_positive(scale), function,
                   "a shape and a scale above 0");
}

double es_random_gamma(es_lp *lp, double shape, double scale)
{
    return require_shape(lp, shape, scale, __func__) ? scale * standard_gamma(lp, shape) : 0;
}

double es_random_weibull(es_lp *lp, double shape, double scale)
{
    return require_shape(lp, shape, scale, __func__) ? scale * pow(-log(uniform(lp)), 1 / shape)
                                                     : 0;
}

double es_random_pareto(es_lp *lp, double shape, double scale)
{
    return require_shape(lp, shape, scale, __func__) ? scale * pow(uniform(lp), -1 / shape) : 0;
}

uint64_t es_random_geometric(es_lp *lp, double chance)
{
    if (!require(lp, chance > 0 && chance <= 1, __func__, "a chance above 0 and at most 1"))
        return 1;
    const double failures = floor(log(uniform(lp)) / log1p(-chance));
    return failures < 0x1p63 ? (uint64_t)failures + 1 : UINT64_MAX;
}

/* Halves the trials at each step, by drawing the median of their uniforms from a beta law. */
static uint64_t binomial(es_lp *lp, uint64_t trials, double chance)
{
    uint64_t successes = 0;
    while ((double)trials > direct_steps) {
        const uint64_t rank = trials / 2 + 1;
        const double below = standard_gamma(lp, (double)rank);
        const double median = below / (below + standard_gamma(lp, (double)(trials - rank + 1)));
        if (median < chance) {
            successes += rank;
            trials -= rank;
            chance = (chance - median) / (1 - median);
        } else {
            trials = rank - 1;
            chance /= median;
        }
    }
    for (; trials > 0; trials--)
        successes += uniform(lp) < chance;
    return successes;
}

uint64_t es_random_binomial(es_lp *lp, uint64_t trials, double chance)
{
    return require(lp, chance >= 0 && chance <= 1, __func__, "a chance from 0 to 1")
               ? binomial(lp, trials, chance)
               : 0;
}

/* Counts the arrivals of a unit-rate process, leaping over most of them with one gamma draw. */
uint64_t es_random_poisson(es_lp *lp, double mean)
{
    if (!require(lp, mean >= 0 && mean <= most_count, __func__, "a mean from 0 to 2^53"))
        return 0;
    uint64_t arrivals = 0;
    while (mean > direct_steps) {
        const uint64_t leap = (uint64_t)(0.875 * mean);
        const double time = standard_gamma(lp, (double)leap);
        if (time >= mean)
            return arrivals + binomial(lp, leap - 1, mean / time);
        arrivals += leap;
        mean -= time;
    }
    const double least = exp(-mean);
    double product = uniform(lp);
    for (; product > least; arrivals++)
        product *= uniform(lp);
    return arrivals;
}
