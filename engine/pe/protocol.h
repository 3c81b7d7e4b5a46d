/* All that a synchronization protocol sees of the engine: its descriptor, and the steps that every
 * protocol shares. */
#ifndef ES_PE_PROTOCOL_H
#define ES_PE_PROTOCOL_H

#include "engine/handler/crash.h"
#include "engine/host/clock.h"
#include "engine/host/platform.h"
#include "engine/net/minimum.h"
#include "engine/pe/descriptor.h"
#include "engine/pe/pe.h"

/* ---- Commits and failures (events.c) ---- */

/* Calls the LP's commit handler, which it must have, unless an earlier event has failed. Its
 * effects join the outbox, and an error becomes this rank's fault. Returns whether it committed. */
bool es_pe_commit(es_pe *pe, es_lp_record *record, const es_stamp *stamp, const es_event *event);

/* Stops the run if the last handler failed: for those whose errors no rollback can excuse. */
void es_pe_stop_on_error(es_pe *pe);

/* Takes over the handler's error as this rank's fault, which must be its earliest. */
void es_pe_take_fault(es_pe *pe, const es_stamp *stamp);

/* Ends the run early on every rank. */
void es_pe_stop(es_pe *pe, es_status status, const char *reason);

/* Stops the run because its events and states do not fit in run.memory. */
void es_pe_out_of_memory(es_pe *pe);

/* ---- Conservative execution (conservative.c) ---- */

/* Runs and commits one batch of the events before `bound` and the stop horizon. Returns how many
 * ran. */
uint32_t es_pe_advance(es_pe *pe, const es_stamp *bound);

/* Runs every such event, polling between batches, unless the rank must stop. */
void es_pe_advance_to(es_pe *pe, const es_stamp *bound);

/* Another rank may yet stop the run at this time, so no later event is safe. */
es_stamp es_pe_stop_horizon(const es_pe *pe);

/* Nothing that an event at `earliest` or later sends to another rank can come before this. */
es_stamp es_safe_bound(const es_stamp *earliest, double lookahead);

/* Fits the batch to the time that `count` events took, so that polls come at a steady pace. One
 * of them was for the LP with this index. */
void es_pe_fit_batch(es_pe *pe, uint32_t count, double seconds, uint32_t index);

/* ---- The network, rounds and waiting (polling.c) ---- */

/* Takes in what has arrived, and gives the observers their turn. Returns whether anything had. */
bool es_pe_poll(es_pe *pe);

void es_pe_flush(es_pe *pe);

/* Flushes, and pauses briefly. */
void es_pe_idle(es_pe *pe);

/* Receives until the transport no longer pushes back. */
void es_pe_await_room(es_pe *pe);

/* The phase to charge for what follows a batch. */
static inline es_phase es_pe_between_batches(const es_pe *pe)
{
    return pe->ranks > 1 ? ES_PHASE_NETWORK : ES_PHASE_EVENTS;
}

static inline bool es_pe_stopping(const es_pe *pe)
{
    return pe->stop_status != ES_COMPLETED;
}

/* Whether the rank may run events: it is not stopping, and the transport is not pushing back. */
static inline bool es_pe_may_run(es_pe *pe)
{
    return !es_pe_stopping(pe) && !es_wire_congested(&pe->transport.wire);
}

/* Joins the next round, adding the queue, the fault and any wish to stop to the tally. */
void es_pe_join(es_pe *pe, es_tally *tally);

/* Returns a round's result once, having set `gvt` and `over` from it; otherwise NULL. */
const es_tally *es_pe_round_result(es_pe *pe);

/* A barrier: joins a round and waits for it. All that was sent before it has then arrived. */
const es_tally *es_pe_barrier(es_pe *pe);

/* A barrier that is not counted and leaves `gvt` and `over` alone: it only empties the network. */
const es_tally *es_pe_settle(es_pe *pe);

/* ---- Links (links.c) ---- */

/* Collective, and only in `open`. Sets the model's `diameter`, as es_links_diameter gives it. */
void es_pe_measure_diameter(es_pe *pe);

/* ---- Threads, and words for the user (pe.c) ---- */

/* Makes `count` accounts, for threads that the protocol will start and bind. */
void es_pe_add_threads(es_pe *pe, uint32_t count);

/* How many of this rank's threads run events. */
static inline uint32_t es_pe_runners(const es_pe *pe)
{
    return MAX(pe->extra_thread_count, 1);
}

/* Collective. Adds the sum of a count over the ranks, and the legs, to a protocol's details. */
void es_pe_report_sum(const es_pe *pe, json_t *details, const char *name, uint64_t count);

/* Says, in `open`, something that the user should know about a run that goes ahead. */
void es_pe_warn(es_pe *pe, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Has the user told, if they set section.key, that it has no effect, and why. */
void es_pe_ignore(es_pe *pe, const char *section, const char *key, const char *why);

#endif
