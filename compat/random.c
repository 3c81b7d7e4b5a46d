/* The tw_rand_ functions. Results must equal ROSS's to the last bit, and models undo draws by
 * counting them, so neither the order of operations nor the number of draws may change. */
#include "compat/attachment.h"
#include "compat/clcg4.h"

static inline double draw(tw_rng_stream *stream)
{
    stream->count++;
    return es_clcg4_next(stream->es_state);
}

void tw_rand_initial_seed(tw_rng_stream *stream, tw_lpid number, G_GNUC_UNUSED tw_rng *unused)
{
    *stream = (tw_rng_stream){0};
    es_clcg4_start(stream->es_state, ES_CLCG4_MODEL, number);
}

double tw_rand_unif(tw_rng_stream *stream)
{
    return draw(stream);
}

double tw_rand_reverse_unif(tw_rng_stream *stream)
{
    uint32_t *const state = stream->es_state;
    stream->count--;
    es_clcg4_step_back(state);
    return es_clcg4_combine((int32_t)state[0], (int32_t)state[1], (int32_t)state[2],
                            (int32_t)state[3]);
}

long tw_rand_integer(tw_rng_stream *stream, long low, long high)
{
    const long beyond = high < LONG_MAX ? high + 1 : high;
    if (beyond <= low)
        return 0;
    const unsigned long span = (unsigned long)beyond - (unsigned long)low;
    return (long)((unsigned long)low + (unsigned long)(draw(stream) * (double)span));
}

unsigned long tw_rand_ulong(tw_rng_stream *stream, unsigned long low, unsigned long high)
{
    const unsigned long beyond = high < ULONG_MAX ? high + 1 : high;
    return beyond < low ? 0 : low + (unsigned long)(draw(stream) * (double)(beyond - low));
}

long tw_rand_binomial(tw_rng_stream *stream, long trials, double chance)
{
    long successes = 0;
    for (long trial = 0; trial < trials; trial++)
        successes += draw(stream) <= chance;
    return successes;
}

long tw_rand_geometric(tw_rng_stream *stream, double chance)
{
    long trials = 1;
    while (draw(stream) > chance)
        trials++;
    return trials;
}

long tw_rand_poisson(tw_rng_stream *stream, double mean)
{
    const double threshold = exp(-mean);
    long count = 0;
    double product = draw(stream);
    for (; product >= threshold; count++)
        product *= draw(stream);
    return count;
}

double tw_rand_exponential(tw_rng_stream *stream, double mean)
{
    return -mean * log(draw(stream));
}

double tw_rand_weibull(tw_rng_stream *stream, double mean, double shape)
{
    return mean / tgamma(1 + 1 / shape) * pow(-log(draw(stream)), 1 / shape);
}

double tw_rand_pareto(tw_rng_stream *stream, double shape, double scale)
{
    return scale / pow(draw(stream), 1 / shape);
}

/* Cheng's rejection method. */
static double gamma_above_one(tw_rng_stream *stream, double shape)
{
    const double a = 1 / sqrt(2 * shape - 1);
    for (;;) {
        const double first = draw(stream);
        const double z = first * first * draw(stream);
        const double v = a * log(first / (1 - first));
        const double y = shape * exp(v);
        const double w = (shape - log(4)) + (shape + 1 / a) * v - y;
        if (w + (1 + log(4.5)) - 4.5 * z >= 0 || w >= log(z))
            return y;
    }
}

/* Ahrens and Dieter's. */
static double gamma_below_one(tw_rng_stream *stream, double shape)
{
    const double b = (M_E + shape) / M_E;
    for (;;) {
        const double p = b * draw(stream);
        const double y = p <= 1 ? pow(p, 1 / shape) : -log((b - p) / shape);
        if (draw(stream) <= (p <= 1 ? exp(-y) : pow(y, shape - 1)))
            return y;
    }
}

double tw_rand_gamma(tw_rng_stream *stream, double shape, double scale)
{
    if (shape > 1)
        return scale * gamma_above_one(stream, shape);
    return shape < 1 ? scale * gamma_below_one(stream, shape) : tw_rand_exponential(stream, scale);
}

/* Box and Muller's method, with ROSS's rounding of two pi. */
double tw_rand_normal01(tw_rng_stream *stream, unsigned *draws)
{
    es_ross_keep_pair(stream);
    stream->es_pair_open = !stream->es_pair_open;
    *draws = stream->es_pair_open ? 2 : 0;
    for (unsigned i = 0; i < *draws; i++)
        stream->es_pair[i] = draw(stream);
    const double angle = 6.28318530718 * stream->es_pair[1];
    return sqrt(-2 * log(stream->es_pair[0])) * (stream->es_pair_open ? sin(angle) : cos(angle));
}

double tw_rand_normal_sd(tw_rng_stream *stream, double mean, double deviation, unsigned *draws)
{
    return mean + tw_rand_normal01(stream, draws) * deviation;
}

void rng_write_state(tw_rng_stream *stream, FILE *out)
{
    for (int part = 0; part < ES_CLCG4_PARTS; part++)
        fprintf(out, "%" PRIu32 " ", stream->es_state[part]);
    fputc('\n', out);
}
