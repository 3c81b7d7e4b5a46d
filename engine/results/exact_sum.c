#include "engine/results/exact_sum.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum {
    DIGIT_BITS = 32,
    FRACTION_BITS = 52,
    BIAS = 1023,
    LEAST_EXPONENT = -1152,
    TERMS_PER_CARRY = 1 << 28
};

static const int64_t base = INT64_C(1) << DIGIT_BITS;

/* Leaves every digit in [0, 2^32) but the last, which holds the sign. */
static void carry(es_exact_sum *sum)
{
    for (int32_t d = 0; d + 1 < ES_EXACT_SUM_DIGITS; d++) {
        const int64_t digit = sum->digits[d] & (base - 1);
        sum->digits[d + 1] += (sum->digits[d] - digit) / base;
        sum->digits[d] = digit;
    }
    sum->uncarried = 0;
}

void es_exact_sum_add(es_exact_sum *sum, double term)
{
    uint64_t bits = 0;
    memcpy(&bits, &term, sizeof bits);
    const uint64_t hidden = UINT64_C(1) << FRACTION_BITS;
    const uint32_t exponent = (uint32_t)(bits << 1 >> 1 >> FRACTION_BITS);
    const uint64_t mantissa = bits % hidden | (exponent ? hidden : 0);
    const uint32_t position = (exponent ? exponent : 1) + (-LEAST_EXPONENT - BIAS - FRACTION_BITS);
    const int64_t sign = term < 0 ? -1 : 1;
    for (uint32_t half = 0; half < 2; half++) {
        const uint64_t part = (mantissa >> (half * DIGIT_BITS) & UINT32_MAX)
                              << position % DIGIT_BITS;
        int64_t *const digit = &sum->digits[position / DIGIT_BITS + half];
        digit[0] += sign * (int64_t)(part & UINT32_MAX);
        digit[1] += sign * (int64_t)(part >> DIGIT_BITS);
    }
    if (++sum->uncarried == TERMS_PER_CARRY)
        carry(sum);
}

void es_exact_sum_add_product(es_exact_sum *sum, double a, double b)
{
    const double product = a * b;
    es_exact_sum_add(sum, product);
    es_exact_sum_add(sum, fma(a, b, -product));
}

void es_exact_sum_merge(es_exact_sum *sum, const es_exact_sum *other)
{
    for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
        sum->digits[d] += other->digits[d];
    carry(sum);
}

void es_exact_sum_reduce(es_exact_sum *sums, uint32_t count, MPI_Comm comm)
{
    for (uint32_t i = 0; i < count; i++)
        carry(&sums[i]);
    MPI_Allreduce(MPI_IN_PLACE, sums, (int)(count * sizeof *sums / sizeof(int64_t)), MPI_INT64_T,
                  MPI_SUM, comm);
    for (uint32_t i = 0; i < count; i++)
        carry(&sums[i]);
}

double es_exact_sum_value(es_exact_sum sum)
{
    carry(&sum);
    const bool negative = sum.digits[ES_EXACT_SUM_DIGITS - 1] < 0;
    if (negative) {
        for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
            sum.digits[d] = -sum.digits[d];
        carry(&sum);
    }
    double total = 0;
    for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
        if (sum.digits[d])
            total += ldexp((double)sum.digits[d], d * DIGIT_BITS + LEAST_EXPONENT);
    return negative ? -total : total;
}
