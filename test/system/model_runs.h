/* Runs of a model that writes tables, from a test that has a scratch folder. */
#ifndef TEST_MODEL_RUNS_H
#define TEST_MODEL_RUNS_H

#include "test/system/table.h"

/* A sequential run, which must complete. It leaves its files in out/. */
job *run_model(const char *flags);

/* After run_model: each parallel protocol gives the same digest and results, and byte for byte the
 * same tables. Their names end with NULL. */
void assert_protocols_agree(const job *sequential, const char *flags, const char *const *tables);

#endif
