/* Sorting the rows of a trace or of tables in bounded memory. Each rank sorts them a bufferful at a
 * time, into runs in a scratch file. At the end it merges its runs, and rank 0 merges the ranks
 * with its own. */
#ifndef ES_DRIVER_OUTPUT_SORTER_H
#define ES_DRIVER_OUTPUT_SORTER_H

#include "engine/error.h"
#include "engine/queue/event.h"

/* Rows sort by their first three fields. They lie end to end, each padded to 8 bytes. */
typedef struct es_sorted_row {
    double time;
    uint64_t lp;
    uint64_t number; /* rises among its LP's rows */
    uint64_t sender;
    uint32_t type; /* of the LP, or the table */
    uint32_t size;
    uint8_t payload[];
} es_sorted_row;

typedef struct es_sorter es_sorter;

/* Its scratch file goes in the folder of the result, where there should be room, on the ranks that
 * can see that. Rank 0 `leads`, and makes the folder. An error blames `flag`. */
es_sorter *es_sorter_open(const char *flag, const char *folder, bool leads, uint64_t memory_limit,
                          GError **error);
/* `scratch` is an empty file, which the sorter closes. It holds about `memory` bytes of rows. */
es_sorter *es_sorter_new(int scratch, size_t memory);
void es_sorter_free(es_sorter *sorter);

void es_sorter_add(es_sorter *sorter, const es_sorted_row *row, const void *payload);

/* 0, or the errno of the scratch file's first failure, after which rows are lost. */
int es_sorter_failure(const es_sorter *sorter);

/* Visits this rank's rows so far, in no order. */
void es_sorter_visit(es_sorter *sorter, void (*visit)(void *self, const es_sorted_row *row),
                     void *self);

/* Collective, and called once. Rank 0 visits the rows of all ranks, in order. */
void es_sorter_merge(es_sorter *sorter, MPI_Comm comm,
                     void (*visit)(void *self, const es_sorted_row *row), void *self);

#endif
