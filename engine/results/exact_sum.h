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
    uint32_t uncarried; /* terms since the digits were last brought below 2^32 */
} es_exact_sum;

/* The term must be finite. */
void es_exact_sum_add(es_exact_sum *sum, double term);

/* Collective. The sum over all ranks, on every rank. */
double es_exact_sum_total(es_exact_sum sum, MPI_Comm comm);

#endif
