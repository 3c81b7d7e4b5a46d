#include "power/calibration/squares.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    N = ES_MOST_TERMS
};

/* Added to the diagonal, as a share of it, so that terms which the rows cannot tell apart leave the
 * equations solvable. */
static const double ridge = 1e-11;
/* A term must explain this much of the targets to be taken in. */
static const double least_gain = 1e-9;

void es_squares_add(es_squares *squares, const double terms[ES_MOST_TERMS], double target,
                    double weight)
{
    for (uint32_t i = 0; i < N; i++) {
        squares->targets[i] += weight * terms[i] * target;
        for (uint32_t j = 0; j < N; j++)
            squares->products[i][j] += weight * terms[i] * terms[j];
    }
}

/* Without bounds, for the free terms alone. The matrix is positive definite, and needs no pivots.
 */
static void solve_free(const es_squares *squares, const bool *free, double *solution)
{
    double matrix[N][N + 1];
    for (uint32_t i = 0; i < N; i++) {
        for (uint32_t j = 0; j < N; j++)
            matrix[i][j] = free[i] && free[j] ? squares->products[i][j] : 0;
        matrix[i][i] = free[i] ? matrix[i][i] * (1 + ridge) : 1;
        matrix[i][N] = free[i] ? squares->targets[i] : 0;
    }
    for (uint32_t pivot = 0; pivot < N; pivot++) {
        for (uint32_t i = 0; free[pivot] && i < N; i++) {
            const double factor = i == pivot ? 0 : matrix[i][pivot] / matrix[pivot][pivot];
            for (uint32_t j = pivot; factor != 0 && j <= N; j++)
                matrix[i][j] -= factor * matrix[pivot][j];
        }
    }
    for (uint32_t i = 0; i < N; i++)
        solution[i] = matrix[i][N] / matrix[i][i];
}

/* The term held at 0 that would lower the error fastest, or N. */
static uint32_t most_promising(const es_squares *squares, const bool *free, const double *present)
{
    uint32_t best = N;
    double most = least_gain;
    for (uint32_t i = 0; i < N; i++) {
        double slope = squares->targets[i];
        for (uint32_t j = 0; j < N; j++)
            slope -= squares->products[i][j] * present[j];
        if (!free[i] && squares->products[i][i] > 0 &&
            slope / sqrt(squares->products[i][i]) > most) {
            most = slope / sqrt(squares->products[i][i]);
            best = i;
        }
    }
    return best;
}

/* Moves towards the solution for the free terms. Returns false if one of them reached 0 first. */
static bool advance(const es_squares *squares, bool *free, double *present)
{
    double aim[N];
    solve_free(squares, free, aim);
    uint32_t blocking = N;
    double step = 1;
    for (uint32_t i = 0; i < N; i++) {
        if (aim[i] < 0 && present[i] / (present[i] - aim[i]) < step) {
            step = present[i] / (present[i] - aim[i]);
            blocking = i;
        }
    }
    for (uint32_t i = 0; i < N; i++)
        present[i] = i == blocking ? 0 : fmax(present[i] + step * (aim[i] - present[i]), 0);
    if (blocking < N)
        free[blocking] = false;
    return blocking == N;
}

void es_squares_solve(const es_squares *squares, double coefficients[ES_MOST_TERMS])
{
    bool free[N] = {false};
    memset(coefficients, 0, N * sizeof *coefficients);
    for (uint32_t round = 0; round < 8 * N; round++) { /* rounding could make it go in a circle */
        const uint32_t next = most_promising(squares, free, coefficients);
        if (next == N)
            return;
        free[next] = true;
        while (!advance(squares, free, coefficients))
            continue;
    }
}
