/* A file of input vectors: a line of 0s and 1s for each clock cycle. */
#ifndef ES_CIRCUIT_VECTORS_H
#define ES_CIRCUIT_VECTORS_H

#include "models/text/reader.h"

typedef struct es_vectors {
    uint64_t count;
    bool *values; /* vector by vector */
} es_vectors;

/* Reads into zeroed vectors. The caller frees `values`, even if the file is refused. */
bool es_vectors_read(es_vectors *vectors, es_reader *reader, uint32_t width);

#endif
