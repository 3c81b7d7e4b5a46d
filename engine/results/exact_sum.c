#include "engine/results/exact_sum.h"

#include <stdbool.h>

static const int64_t base = INT64_C(1) << ES_DIGIT_BITS;

void es_exact_sum_carry(es_exact_sum *sum)
{
    for (int32_t d = 0; d + 1 < ES_EXACT_SUM_DIGITS; d++) {
        const int64_t digit = sum->digits[d] & (base - 1);
        sum->digits[d + 1] += (sum->digits[d] - digit) / base;
        sum->digits[d] = digit;
    }
    sum->uncarried = 0;
}

void es_exact_sum_merge(es_exact_sum *sum, const es_exact_sum *other)
{
    for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
        sum->digits[d] += other->digits[d];
    es_exact_sum_carry(sum);
}

void es_exact_sum_reduce(es_exact_sum *sums, uint32_t count, MPI_Comm comm)
{
    for (uint32_t i = 0; i < count; i++)
        es_exact_sum_carry(&sums[i]);
    MPI_Allreduce(MPI_IN_PLACE, sums, (int)(count * sizeof *sums / sizeof(int64_t)), MPI_INT64_T,
                  MPI_SUM, comm);
    for (uint32_t i = 0; i < count; i++)
        es_exact_sum_carry(&sums[i]);
}

double es_exact_sum_value(es_exact_sum sum)
{
    es_exact_sum_carry(&sum);
    const bool negative = sum.digits[ES_EXACT_SUM_DIGITS - 1] < 0;
    if (negative) {
        for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
            sum.digits[d] = -sum.digits[d];
        es_exact_sum_carry(&sum);
    }
    double total = 0;
    for (int32_t d = 0; d < ES_EXACT_SUM_DIGITS; d++)
        if (sum.digits[d])
            total += ldexp((double)sum.digits[d], d * ES_DIGIT_BITS + ES_LEAST_EXPONENT);
    return negative ? -total : total;
}
