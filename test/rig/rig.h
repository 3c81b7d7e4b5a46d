/* The test rig: the ergosim program with test models, and a mode that runs many cases in one job.
 *
 *     rig run ...       as ergosim run
 *     rig batch FILE    a case on each line; prints {"cases": [...]}
 *
 * A case is words of the form section.key=value, with `ranks=N` (it runs on the job's first N),
 * `nodes=N` and `jitter=SEED` (messages are delayed and regrouped), and `pause=TIME` or
 * `pause_rounds=N` (it pauses so often, and checks each cut). With `shuffle=SEED` it is cut at
 * random, and changes its protocol and its mapping. For `rig run`, see fate.c. */
#ifndef TEST_RIG_H
#define TEST_RIG_H

#include "engine/run/simulation.h"

extern const es_model tangle_model, trial_model, script_model, alarm_model, trap_model, cliff_model;

/* Since their `init`, so that what a model keeps in this process is of no use. */
extern bool lps_have_moved;

/* 0 turns it off. */
void jitter_start(uint32_t seed);

/* Deals the ranks out to so many nodes, so that they use both shared memory and MPI. */
void jitter_set_nodes(uint32_t nodes);

/* For the cases that follow. Zeros turn it off. */
void pauses_choose(double interval, uint64_t rounds);
void pauses_start(es_sim *sim);
/* Of the latest run. */
uint64_t pauses_taken(void);

/* The same for shuffles. */
void shuffles_choose(uint32_t seed, uint32_t rank);
void shuffles_start(es_sim *sim);
uint64_t shuffles_moves(void);

#endif
