/* A histogram that needs no range. Each power of two is cut into 128 bins, which keep their count
 * and their least and greatest value. So whole numbers up to 256 stay exact, a quantile is within
 * 0.8% of the true one, and the order of the values cannot matter. */
#ifndef ES_RESULTS_HISTOGRAM_H
#define ES_RESULTS_HISTOGRAM_H

#include <glib.h>
#include <jansson.h>
#include <mpi.h>
#include <stdint.h>

typedef struct es_histogram es_histogram;

es_histogram *es_histogram_new(void);
void es_histogram_free(es_histogram *histogram);

void es_histogram_add(es_histogram *histogram, double value);

/* Appends it to `packed`. Merging adds what was packed, and returns where that ends. */
void es_histogram_pack(const es_histogram *histogram, GByteArray *packed);
const uint8_t *es_histogram_merge(es_histogram *histogram, const uint8_t *packed);

/* Collective. Makes it the histogram of all ranks. */
void es_histogram_reduce(es_histogram *histogram, MPI_Comm comm);

/* The value at a place among all in order, from 1; NaN if there are not so many. */
double es_histogram_value_at(const es_histogram *histogram, double place);

/* Appends [name, least, greatest, count] for each bin that is not empty, in order. */
void es_histogram_list(const es_histogram *histogram, const char *name, json_t *rows);

#endif
