/* The passes of a check. Each leaves what it finds in the harness's log, and spoils the simulation.
 */
#ifndef ES_CHECK_PASSES_H
#define ES_CHECK_PASSES_H

#include "check/harness.h"

/* A sequential run in which each event is run, undone and run again. It fills the log. */
void es_pass_in_order(es_harness *harness);

/* Each LP runs all its logged steps before the next LP runs any. So whatever one LP leaves in a
 * global for another, one of the two passes runs the reader before the writer. */
void es_pass_upwards(es_harness *harness);
void es_pass_downwards(es_harness *harness);

/* These need a log without a flaw. The first runs half of it, and saves the LPs in its `cut_file`.
 * The second loads them and runs the rest. If that finds a flaw, the third adds its cause. */
void es_pass_to_cut(es_harness *harness);
void es_pass_from_cut(es_harness *harness);
void es_pass_to_cause(es_harness *harness);

#endif
