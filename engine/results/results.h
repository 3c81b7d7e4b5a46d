/* The figures that a model records in `finish`, and their reduction over LPs and ranks. */
#ifndef ES_RESULTS_H
#define ES_RESULTS_H

#include <jansson.h>

#include "engine/handler/handler.h"

es_results *es_results_new(const es_setup *setup);
void es_results_free(es_results *results);

/* A hash of all that has been recorded. */
uint64_t es_results_hash(const es_results *results);

/* Collective. Adds each result to `object`: null where nothing was recorded, but 0 for a sum. */
void es_results_reduce(const es_results *results, MPI_Comm comm, json_t *object);

#endif
