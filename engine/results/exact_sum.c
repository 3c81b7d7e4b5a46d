#include "engine/results/exact_sum.h"

#include <math.h>
#include <stdbool.h>

enum {
    DIGIT_BITS = 32,
    MANTISSA_BITS = 53,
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
    int exponent = 0;
    const uint64_t mantissa = (uint64_t)ldexp(frexp(fabs(term), &exponent), MANTISSA_BITS);
    const uint32_t position = (uint32_t)(exponent - MANTISSA_BITS - LEAST_EXPONENT);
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

double es_exact_sum_total(es_exact_sum sum, MPI_Comm comm)
{
    carry(&sum);
    MPI_Allreduce(MPI_IN_PLACE, sum.digits, ES_EXACT_SUM_DIGITS, MPI_INT64_T, MPI_SUM, comm);
    carry(&sum);
    const bool negative = sum.digits[ES_EXACT_SUM_DIGITS - 1] < 0;
    if (negative) {
        for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
            sum.digits[d] = -sum.digits[d];
        carry(&sum);
    }
    double total = 0;
    for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
        total += ldexp((double)sum.digits[d], d * DIGIT_BITS + LEAST_EXPONENT);
    return negative ? -total : total;
}
