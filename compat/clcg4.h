/* L'Ecuyer and Andres's CLCG4, from "A random number generator based on the combination of four
 * LCGs", with 2^72 draws between the starts of two streams. A state is four residues. */
#ifndef ES_ROSS_CLCG4_H
#define ES_ROSS_CLCG4_H

#include <float.h>
#include <stdint.h>

#include "engine/queue/event.h"

enum {
    ES_CLCG4_PARTS = 4
};

typedef enum es_clcg4_family {
    ES_CLCG4_MODEL, /* the streams that a model draws from */
    ES_CLCG4_TIES,
    ES_CLCG4_FAMILIES
} es_clcg4_family;

static const uint32_t es_clcg4_moduli[] = {2147483647, 2147483543, 2147483423, 2147483323};
static const uint32_t es_clcg4_multipliers[] = {45991, 207707, 138556, 49689};

/* Replaces a family's default seeds, clamping each to the range of its residue. */
void es_clcg4_seed(es_clcg4_family family, const uint32_t seeds[ES_CLCG4_PARTS]);
void es_clcg4_start(uint32_t state[ES_CLCG4_PARTS], es_clcg4_family family, uint64_t stream);
void es_clcg4_step_back(uint32_t state[ES_CLCG4_PARTS]);

/* A modulus is 2^31 less a small gap, so the product's high bits fold in without a division. */
static inline int32_t es_clcg4_step(uint32_t *state, int part)
{
    const uint32_t modulus = es_clcg4_moduli[part];
    const uint64_t product = (uint64_t)state[part] * es_clcg4_multipliers[part];
    const uint32_t folded = (uint32_t)(product >> 31) * ((UINT32_C(1) << 31) - modulus) +
                            ((uint32_t)product & INT32_MAX);
    state[part] = folded >= modulus ? folded - modulus : folded;
    return (int32_t)state[part];
}

/* 1 if a < b, or else 0. Each wrap below is as likely as not, so it must not become a branch, and
 * only a comparison of vectors is sure not to. */
static inline double es_clcg4_below(double a, double b)
{
    typedef double reals __attribute__((vector_size(16)));
    typedef int64_t masks __attribute__((vector_size(16)));
    return ((reals)((masks)((reals){a, a} < (reals){b, b}) & (masks)(reals){1, 1}))[0];
}

static inline double es_clcg4_combine(int32_t a, int32_t b, int32_t c, int32_t d)
{
    double u = 4.65661287524579692e-10 * a - 4.65661310075985993e-10 * b;
    u += es_clcg4_below(u, 0);
    u += 4.65661336096842131e-10 * c;
    u -= es_clcg4_below(1 - DBL_EPSILON / 2, u); /* u >= 1 */
    u -= 4.65661357780891134e-10 * d;
    return u + es_clcg4_below(u, 0);
}

ES_INLINE double es_clcg4_next(uint32_t state[ES_CLCG4_PARTS])
{
    return es_clcg4_combine(es_clcg4_step(state, 0), es_clcg4_step(state, 1),
                            es_clcg4_step(state, 2), es_clcg4_step(state, 3));
}

#endif
