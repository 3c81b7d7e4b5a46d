/* A mean over all ranks of a communicator, kept up to date along a tree. No call waits, and each
 * rank talks to a few others only. A part counts until its rank gives a newer one. */
#ifndef ES_POWER_AVERAGE_H
#define ES_POWER_AVERAGE_H

#include <mpi.h>

typedef struct es_average es_average;

/* Both are collective. It takes over the communicator. */
es_average *es_average_open(MPI_Comm comm);
void es_average_close(es_average *self);

/* This rank's part: the sum of so many values. */
void es_average_give(es_average *self, double sum, double count);

/* Passes on what has come. Returns the latest mean, or NaN until every rank has had its say. */
double es_average_poll(es_average *self);

#endif
