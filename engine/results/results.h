/* What a model has recorded, once that is committed, and its reduction over LPs and ranks. */
#ifndef ES_RESULTS_H
#define ES_RESULTS_H

#include <glib.h>
#include <jansson.h>
#include <mpi.h>

#include "engine/ergosim.h"

typedef struct es_results es_results;

typedef struct es_observation {
    uint32_t result; /* in the order of declaration */
    uint32_t lp;     /* its index on this rank */
    double time;
    double value, count;
    bool from_finish; /* so the warm-up does not apply */
} es_observation;

es_results *es_results_new(const es_setup *setup, uint64_t lps, double warmup);
void es_results_free(es_results *results);

/* Each LP's observations come in its own order. */
void es_results_add(es_results *results, const es_observation *observation);

/* What this rank has gathered, for another to add to its own. Snapshots hold this form. */
void es_results_pack(const es_results *results, GByteArray *packed);
void es_results_merge(es_results *results, const uint8_t *packed);

/* The same for what one LP holds of the levels. */
size_t es_results_lp_size(const es_results *results);
void es_results_pack_lp(const es_results *results, uint64_t lp, uint8_t *packed);
void es_results_unpack_lp(es_results *results, uint64_t lp, const uint8_t *packed);

/* Collective, and called once. Adds each figure to `figures`: null where nothing was recorded, but
 * 0 for a sum. Adds the histograms and the levels to `tables`, each as an array of rows, of which
 * the first is the header. */
void es_results_reduce(es_results *results, double end, MPI_Comm comm, json_t *figures,
                       json_t *tables);

/* Collective. A new string that names the results which `finish` recorded, or NULL. */
char *es_results_name_final(const es_results *results, MPI_Comm comm);

#endif
