/* Running a list of cases through the rig, from a Check test that has a scratch folder. */
#ifndef TEST_BATCH_H
#define TEST_BATCH_H

#include "test/system/launch.h"

typedef struct batch {
    GPtrArray *cases; /* their lines */
    GArray *oracles;  /* for each, the index of the case that it must agree with */
    size_t oracle;
    uint32_t ranks;
    job *run;
} batch;

extern const char *const parallel_protocols[5]; /* the two optimistic ones first */

batch *batch_new(void);
void batch_free(batch *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(batch, batch_free)

/* Adds a sequential case, which those that follow must agree with. Each returns the case's index.
 */
size_t batch_oracle(batch *self, const char *workload);
size_t batch_add(batch *self, uint32_t ranks, const char *words, ...) G_GNUC_PRINTF(3, 4);

/* Adds an oracle, and the workload under each of the first `protocols` parallel protocols. */
size_t batch_add_protocols(batch *self, uint32_t ranks, size_t protocols, const char *workload);

/* Runs them, and asserts that each case ends as its oracle does: with the same reason, and if
 * completed with the same digest, results, tables, count and last time. */
void batch_run(batch *self);
/* Only runs them. */
void batch_run_unchecked(batch *self);

/* A field of a case, by a dotted path. */
json_t *batch_field(const batch *self, size_t index, const char *path);
double batch_number(const batch *self, size_t index, const char *path);
const char *batch_text(const batch *self, size_t index, const char *path);
const char *batch_line(const batch *self, size_t index);

/* The sum of a field over the cases whose line holds `part`. */
double batch_total(const batch *self, const char *part, const char *path);

#endif
