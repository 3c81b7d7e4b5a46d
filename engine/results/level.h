/* A quantity that each LP holds from one record to its next: its integral over time, and its sum
 * over the LPs at evenly spaced times. Their spacing doubles as the run goes on, so the end need
 * not be known. */
#ifndef ES_RESULTS_LEVEL_H
#define ES_RESULTS_LEVEL_H

#include <glib.h>

#include "engine/results/exact_sum.h"

enum {
    ES_LEVEL_STEPS = 256
};

typedef struct es_held_value {
    double value, since;
} es_held_value;

typedef struct es_level {
    es_held_value *held; /* by LP index */
    uint64_t lps;
    double warmup;
    double latest;    /* the time of the last change */
    double frequency; /* steps in a unit of time: a power of two */
    es_exact_sum area;
    es_exact_sum changes[ES_LEVEL_STEPS + 1]; /* since the step before, up to and at each */
} es_level;

es_level *es_level_new(uint64_t lps, double warmup);
void es_level_free(es_level *level);

/* An LP's times must not fall. */
void es_level_set(es_level *level, uint64_t lp, double time, double value);

/* Appends all but what the LPs hold. Merging adds what was packed, and returns where that ends. */
void es_level_pack(const es_level *level, GByteArray *packed);
const uint8_t *es_level_merge(es_level *level, const uint8_t *packed);

/* Collective. The mean over time of the sum over all LPs, or NaN if no time is left to average. */
double es_level_mean(es_level *level, double end, MPI_Comm comm);

/* Collective. Fills in the sum at each step, until one at `latest` or later. Returns how many there
 * are. Levels that are given the same time have the same `frequency` afterwards. */
uint32_t es_level_series(es_level *level, double latest, MPI_Comm comm, double *sums);

#endif
