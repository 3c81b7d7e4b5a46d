/* The result files of a run, read strictly. */
#ifndef TEST_TABLE_H
#define TEST_TABLE_H

#include "test/system/launch.h"

/* A CSV file without quotes. Its rows must be whole, and as wide as its header. */
typedef struct table {
    char **header;
    GPtrArray *rows;
} table;

table *table_read(const char *path);
void table_free(table *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(table, table_free)

const char *table_text(const table *self, uint32_t row, const char *column);
double table_number(const table *self, uint32_t row, const char *column);

/* Puts the summary.json of a folder in the place of the job's own summary. */
void job_read_summary(job *self, const char *folder);

#endif
