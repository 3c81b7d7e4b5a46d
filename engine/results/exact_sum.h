/* An exact sum of doubles: a fixed-point number wide enough for all of them. Since nothing is
 * rounded on the way, the order of the terms cannot change the result. */
#ifndef ES_RESULTS_EXACT_SUM_H
#define ES_RESULTS_EXACT_SUM_H

#include <mpi.h>
#include <stdint.h>

enum {
    ES_EXACT_SUM_DIGITS = 70
};

/* All zero is 0. Digit d weighs 2^(32 d - 1152). */
typedef struct es_exact_sum {
    int64_t digits[ES_EXACT_SUM_DIGITS];
    int64_t uncarried; /* terms since the digits were last brought below 2^32 */
} es_exact_sum;

/* The term must be finite. */
void es_exact_sum_add(es_exact_sum *sum, double term);
void es_exact_sum_add_product(es_exact_sum *sum, double a, double b);
void es_exact_sum_merge(es_exact_sum *sum, const es_exact_sum *other);

/* Collective. Makes each of the sums that over all ranks. */
void es_exact_sum_reduce(es_exact_sum *sums, uint32_t count, MPI_Comm comm);

double es_exact_sum_value(es_exact_sum sum);

#endif
