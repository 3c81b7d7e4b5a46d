/* An exact sum of doubles: a fixed-point number wide enough for all of them. Since nothing is
 * rounded on the way, the order of the terms cannot change the result. */
#ifndef ES_RESULTS_EXACT_SUM_H
#define ES_RESULTS_EXACT_SUM_H

#include <math.h>
#include <mpi.h>
#include <stdint.h>
#include <string.h>

enum {
    ES_EXACT_SUM_DIGITS = 70,
    ES_DIGIT_BITS = 32,
    ES_LEAST_EXPONENT = -1152,
    ES_TERMS_PER_CARRY = 1 << 28
};

/* All zero is 0. Digit d weighs 2^(32 d - 1152). */
typedef struct es_exact_sum {
    int64_t digits[ES_EXACT_SUM_DIGITS];
    int64_t uncarried; /* terms since the digits were last brought below 2^32 */
} es_exact_sum;

/* Leaves every digit in [0, 2^32) but the last, which holds the sign. */
void es_exact_sum_carry(es_exact_sum *sum);

/* The term must be finite. A double is a sign, an exponent that is 1075 too large, and 52 bits of
 * mantissa below a hidden 1. */
static inline void es_exact_sum_add(es_exact_sum *sum, double term)
{
    uint64_t bits = 0;
    memcpy(&bits, &term, sizeof bits);
    const uint64_t hidden = UINT64_C(1) << 52;
    const uint32_t exponent = (uint32_t)(bits << 1 >> 53);
    const uint64_t mantissa = bits % hidden | (exponent ? hidden : 0);
    const uint32_t position = exponent + !exponent + (-ES_LEAST_EXPONENT - 1075);
    const int64_t sign = 1 - 2 * (int64_t)(bits >> 63);
    const uint64_t upper = mantissa >> (ES_DIGIT_BITS - position % ES_DIGIT_BITS);
    int64_t *const digit = &sum->digits[position / ES_DIGIT_BITS];
    digit[0] += sign * (uint32_t)(mantissa << position % ES_DIGIT_BITS);
    digit[1] += sign * (uint32_t)upper;
    digit[2] += sign * (int64_t)(upper >> ES_DIGIT_BITS);
    if (++sum->uncarried == ES_TERMS_PER_CARRY)
        es_exact_sum_carry(sum);
}

static inline void es_exact_sum_add_product(es_exact_sum *sum, double a, double b)
{
    const double product = a * b;
    es_exact_sum_add(sum, product);
    if ((float)a != a || (float)b != b) /* or else the product is exact */
        es_exact_sum_add(sum, fma(a, b, -product));
}

void es_exact_sum_merge(es_exact_sum *sum, const es_exact_sum *other);

/* Collective. Makes each of the sums that over all ranks. */
void es_exact_sum_reduce(es_exact_sum *sums, uint32_t count, MPI_Comm comm);

double es_exact_sum_value(es_exact_sum sum);

#endif
