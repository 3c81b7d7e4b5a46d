/* The engine as a protocol sees it: one rank's parts, and the steps that every protocol shares. */
#ifndef ES_PE_H
#define ES_PE_H

#include "engine/handler/handler.h"
#include "engine/host/pinning.h"
#include "engine/net/round.h"
#include "engine/queue/queue.h"

/* A protocol's ear on the transport. Both functions are optional. */
typedef struct es_listener {
    void *self;
    void (*control)(void *self, uint32_t from, const es_message *control);
    void (*event)(void *self, uint32_t from, const es_message *event); /* before it is queued */
} es_listener;

struct es_sim {
    es_queue queue;
    es_lps lps;
    es_lp lp; /* the main thread's context for handlers */
    es_memory memory;
    es_thread thread;
    es_transport transport;
    es_round round;
    es_listener listener;

    uint32_t rank, ranks;
    double end;
    es_stamp gvt; /* from the latest round: nothing earlier can happen any more */
    bool over;    /* the latest round ended the run */
    double lvt;
    double last_committed; /* the time of this rank's latest committed event, or -1 */
    uint32_t batch;        /* how many events to run between polls */
    uint64_t counters[ES_COUNTERS];
    double wasted_s;

    es_stamp fault; /* this rank's earliest failed event. It runs nothing later. */
    char *fault_message;
    bool fault_is_final;   /* it is a commit handler's, which no rollback can take back */
    es_status stop_status; /* ES_COMPLETED until this rank asks to stop */
    char *stop_reason;

    /* Threads that the protocol adds in `open`, with es_sim_add_threads. */
    es_thread **extra_threads;
    uint32_t extra_thread_count;
    es_pinning *pinning;
    GError *notice; /* for the user, about a run that goes ahead all the same */

    es_job job;
    es_run_settings settings;
    MPI_Comm comm; /* for collectives, outside the run */
    es_node node;
    es_setup setup;
    void *protocol_state;
    void *undo; /* room for any type's undo data */
    GArray *observers;
    es_thread_sample *thread_samples;
    double started, next_tick;
    es_outcome outcome;
};

/* ---- Events ---- */

void es_sim_warm_up(es_sim *sim);

/* Readies what the next events will need, a group at a time. Call it before each event. */
ES_INLINE void es_sim_prefetch(es_sim *sim)
{
    if (ES_UNLIKELY(sim->queue.at >= sim->queue.warmed))
        es_sim_warm_up(sim);
}

/* Queues an event for an LP of this rank. ES_INLINE_PAYLOAD bytes must be readable at `payload`. */
ES_INLINE void es_sim_enqueue(es_sim *sim, const es_stamp *stamp, uint32_t lp, const void *payload,
                              uint32_t size)
{
    es_pending *const event = es_queue_add(&sim->queue, stamp);
    event->lp = lp;
    event->size = size;
    if (ES_UNLIKELY(size > ES_INLINE_PAYLOAD))
        event->payload.pooled = memcpy(es_memory_take(&sim->memory, size), payload, size);
    else if (size > 0)
        memcpy(event->payload.bytes, payload, ES_INLINE_PAYLOAD);
}

/* The same, from a payload with nothing to spare behind it. */
void es_sim_requeue(es_sim *sim, const es_stamp *stamp, uint32_t lp, const void *payload,
                    uint32_t size);

/* Removes the queue's first event, and frees its payload. */
static inline void es_sim_discard(es_sim *sim, const es_pending *first)
{
    if (ES_UNLIKELY(first->size > ES_INLINE_PAYLOAD))
        es_memory_give(&sim->memory, first->payload.pooled, first->size);
    es_queue_drop(&sim->queue, first);
}

/* Hands a message, with `size` bytes of payload, to the queue or to the transport. Returns whether
 * it left this rank. */
ES_INLINE bool es_sim_route(es_sim *sim, const es_message *message, uint32_t size)
{
    const es_mapping *const mapping = &sim->lps.mapping;
    const uint64_t index = es_mapping_index(mapping, message->target);
    if (index < mapping->count) {
        es_sim_enqueue(sim, &message->stamp, es_lps_handle(&sim->lps, index), message->payload,
                       size);
        return false;
    }
    es_transport_send(&sim->transport, es_mapping_rank(mapping, message->target), message);
    return true;
}

ES_INLINE void es_sim_route_all(es_sim *sim, const uint8_t *messages, size_t size)
{
    for (size_t at = 0; at < size;) {
        const es_message *const message = es_message_at(messages, at);
        at += es_message_length(message);
        if (es_sim_route(sim, message, message->size))
            sim->counters[ES_EVENTS_REMOTE]++;
    }
}

/* The stamp of this rank's earliest pending event, or never. */
static inline es_stamp es_sim_next(es_sim *sim)
{
    const es_pending *const first = es_queue_first(&sim->queue);
    return first ? first->stamp : es_stamp_never();
}

/* Calls the LP's commit handler, which it must have, unless an earlier event has failed. An error
 * there becomes this rank's fault. Returns whether the event committed. */
bool es_sim_commit(es_sim *sim, es_lp_record *record, const es_stamp *stamp, const es_event *event);

/* Stops the run if the last handler failed: for those whose errors no rollback can excuse. */
void es_sim_stop_on_error(es_sim *sim);

/* Takes over the handler's error as this rank's fault, which must be its earliest. */
void es_sim_take_fault(es_sim *sim, const es_stamp *stamp);

/* ---- Conservative execution (engine/pe/conservative.c) ---- */

/* Runs and commits one batch of the events before `bound`. Returns how many ran. */
uint32_t es_sim_advance(es_sim *sim, es_stamp bound);

/* Runs every event before `bound`, polling between batches, unless the rank must stop. */
void es_sim_advance_to(es_sim *sim, es_stamp bound);

/* Nothing that an event at `earliest` or later sends to another LP can come before this. */
es_stamp es_safe_bound(const es_stamp *earliest, double lookahead);

/* Stops the run because its events and states do not fit in run.memory. */
void es_sim_out_of_memory(es_sim *sim);

/* Fits the batch to the time that `count` events took, so that polls come at a steady pace. */
void es_sim_fit_batch(es_sim *sim, uint32_t count, double seconds);

/* ---- The network, rounds and waiting (engine/pe/polling.c) ---- */

/* Takes in what has arrived, and gives the observers their turn. Returns whether anything had. */
bool es_sim_poll(es_sim *sim);

void es_sim_flush(es_sim *sim);

/* Flushes, and pauses briefly. */
void es_sim_idle(es_sim *sim);

/* The phase to charge for what follows a batch. */
static inline es_phase es_sim_between_batches(const es_sim *sim)
{
    return sim->ranks > 1 ? ES_PHASE_NETWORK : ES_PHASE_EVENTS;
}

static inline bool es_sim_stopping(const es_sim *sim)
{
    return sim->stop_status != ES_COMPLETED;
}

/* Whether the rank may run events: it is not stopping, and the transport is not pushing back. */
static inline bool es_sim_may_run(es_sim *sim)
{
    return !es_sim_stopping(sim) && !es_wire_congested(&sim->transport.wire);
}

/* Joins the next round, adding the queue, the fault and any wish to stop to the tally. */
void es_sim_join(es_sim *sim, es_tally tally);

/* Returns a round's result once, having set `gvt` and `over` from it; otherwise NULL. */
const es_tally *es_sim_round_result(es_sim *sim);

/* A barrier: joins a round and waits for it. All that was sent before it has then arrived. */
const es_tally *es_sim_barrier(es_sim *sim);

/* A barrier that is not counted and leaves `gvt` and `over` alone: it only empties the network. */
const es_tally *es_sim_settle(es_sim *sim);

es_sample es_sim_sample(es_sim *sim);

/* Makes `count` more cores, for threads that the protocol will start and bind. */
void es_sim_add_threads(es_sim *sim, uint32_t count);

/* How many of this rank's threads run events. */
static inline uint32_t es_sim_runners(const es_sim *sim)
{
    return MAX(sim->extra_thread_count, 1);
}

/* Collective. Adds the sum of a count over the ranks to a protocol's details. */
void es_sim_report_sum(const es_sim *sim, json_t *details, const char *name, uint64_t count);

#endif
