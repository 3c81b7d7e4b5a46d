/* A processing element (PE): one rank's LPs, pending events and ends of the network, and the inline
 * path of an event between them. Protocols get it through engine/pe/protocol.h. */
#ifndef ES_PE_H
#define ES_PE_H

#include "engine/handler/handler.h"
#include "engine/host/pinning.h"
#include "engine/model/links.h"
#include "engine/net/round.h"
#include "engine/pe/stats.h"
#include "engine/queue/timers.h"
#include "engine/results/results.h"

/* What a protocol may know of the model. */
typedef struct es_model_facts {
    const char *name;
    uint64_t lp_count;
    double lookahead;    /* the least delay from one rank to another */
    double least_delay;  /* from one LP to another */
    es_link shortest;    /* of the links between ranks; its lookahead is infinite if none is */
    double links_cut;    /* the share of the links that join two ranks; NaN without links */
    double period;       /* of the clock, or 0 */
    double stop_notice;  /* infinite unless it may stop itself */
    const GArray *links; /* es_link: those that leave this rank's LPs; NULL without links */
    uint32_t diameter;   /* of all the links, once es_pe_measure_diameter has been called */
    bool forecasts;      /* some type has a forecast handler */
} es_model_facts;

/* A protocol's ear on the transport. Both functions are optional. */
typedef struct es_listener {
    void *self;
    void (*control)(void *self, uint32_t from, uint32_t kind, const void *data);
    void (*event)(void *self, uint32_t from, const es_stamp *stamp,
                  uint64_t target); /* before it is queued */
} es_listener;

/* Takes each committed row of the model's tables. A row from `finish` has an infinite time. */
typedef struct es_row_sink {
    void *self;
    void (*take)(void *self, uint32_t table, double time, uint64_t lp, const void *line,
                 uint32_t size);
} es_row_sink;

/* The delays that rounding has distorted, and the earliest of them. */
typedef struct es_rounded_delays {
    uint64_t count, lp;
    double time, delay;
} es_rounded_delays;

/* A sample of the time that an LP's events take. */
typedef struct es_load {
    float seconds;
    uint32_t samples;
} es_load;

typedef struct es_load_meter {
    es_load *loads; /* by index; NULL unless someone wants them */
    uint32_t events,
        batch; /* since the last sample; and what the batch was before this one, or 0 */
    double seconds;
} es_load_meter;

/* The ranks that a PE talks to. */
typedef struct es_circle {
    MPI_Comm comm;
    uint32_t ranks;
    es_transport transport;
    es_round round;
} es_circle;

typedef struct es_pe {
    es_queue queue;
    es_lps lps;
    es_lp lp; /* the main thread's context for handlers */
    es_memory memory;
    es_thread thread;
    es_transport transport;
    es_round round;
    es_listener listener;
    es_model_facts model;

    uint32_t rank, ranks;
    double end;       /* of this leg of the run; falls when the model stops itself */
    es_stamp gvt;     /* from the latest round: nothing earlier can happen any more */
    bool over;        /* the latest round ended the run */
    bool failed;      /* by a fault that is final */
    uint64_t wishes;  /* this rank's reasons to want a cut */
    double leg_start; /* 0, or the time of the latest pause */
    double lvt;
    double last_committed; /* the time of this rank's latest committed event, or -1 */
    uint32_t batch;        /* how many events to run between polls */
    uint32_t haste;        /* the protocol's: how often to halve the time that a batch takes */
    uint64_t counters[ES_COUNTERS];
    double wasted_s;

    es_stamp fault; /* this rank's earliest failed event. It runs nothing later. */
    char *fault_message;
    bool fault_is_final;   /* it is a commit handler's, which no rollback can take back */
    es_status stop_status; /* ES_COMPLETED until this rank asks to stop */
    char *stop_reason;

    /* Threads that the protocol adds in `open`, with es_pe_add_threads. */
    es_thread **extra_threads;
    uint32_t extra_thread_count;
    es_pinning *pinning;
    MPI_Comm comm; /* for collectives, outside the run */

    /* Not for protocols. */
    es_node node;
    es_space *space;
    es_load_meter meter;
    uint32_t team;     /* how many of the first ranks hold LPs */
    es_circle *parked; /* of a member of a smaller team: that, or while it works, all ranks */
    double
        committed_before; /* the time of the latest event that was committed before a move, or -1 */
    uint64_t rows_taken;  /* it rises along each LP's rows, wherever the LP goes */
    double first_end;     /* events from this time on are counted, and not kept */
    uint64_t beyond_end;
    double pause_time;    /* or infinite */
    uint64_t pause_round; /* the count of rounds at which to set that time, or 0 */
    double stop_time;     /* of the earliest committed es_stop that is known here, or infinite */
    GArray *staged_stops; /* the times of those that may yet be rolled back */
    es_timers timers;
    es_results *results;
    es_row_sink rows;
    es_rounded_delays rounded;
    bool optimistic;
    bool has_staged; /* an effect of a speculative event */
    void *undo;      /* room for any type's undo data */
    GError *notice;  /* for the user, about a run that goes ahead all the same */
    void (*tick)(struct es_pe *pe);
    double next_tick;
} es_pe;

/* Collective. Opens what needs no model. A memory limit of 0 is a share of what the machine has. */
void es_pe_open(es_pe *pe, MPI_Comm comm, es_idle_policy idle, uint64_t memory_limit,
                es_transport_choices network);
/* Collective, and every rank gets the same error. */
bool es_pe_place_lps(es_pe *pe, const es_setup *setup, es_mapping_choice mapping, uint64_t seed,
                     double end, double warmup, GError **error);
/* Collective. Finds the model's facts that depend on the links (links.c), and the ranks that are
 * better reached directly. */
void es_pe_survey_links(es_pe *pe);
/* Collective. */
void es_pe_close(es_pe *pe);

/* ---- Cuts (cut.c) ---- */

/* Collective, once all that is not committed is undone and the network is empty. Leaves in the
 * queue only events that will run, and has the ranks agree on what a rank may have known alone. */
void es_pe_tidy(es_pe *pe);

/* Collective. From now on only the first `team` ranks hold LPs, and have a network of their own. */
void es_pe_form_team(es_pe *pe, uint32_t team);
/* On a member of a smaller team: changes between its network and that of all ranks. */
void es_pe_swap_circles(es_pe *pe);

/* Returns false if an `init` or `finish` handler has just failed. That fault sorts by the LP's id,
 * and before every event at its time. */
bool es_pe_check_handler(es_pe *pe, double time);

/* Thread 0 is the main one. */
static inline es_thread *es_pe_thread(es_pe *pe, uint32_t thread)
{
    return thread == 0 ? &pe->thread : pe->extra_threads[thread - 1];
}

/* ---- The path of an event ---- */

void es_pe_warm_up(es_pe *pe);

/* Readies what the next events will need, a group at a time. Call it before each event. */
ES_INLINE void es_pe_prefetch(es_pe *pe)
{
    if (ES_UNLIKELY(pe->queue.at >= pe->queue.warmed))
        es_pe_warm_up(pe);
}

/* Queues an event for an LP of this rank. ES_INLINE_PAYLOAD bytes must be readable at `payload`. */
ES_INLINE void es_pe_enqueue(es_pe *pe, const es_stamp *stamp, uint32_t lp, const void *payload,
                             uint32_t size)
{
    es_pending *const event = es_queue_add(&pe->queue, stamp);
    event->lp = lp;
    event->size = size;
    if (ES_UNLIKELY(size > ES_INLINE_PAYLOAD))
        event->payload.pooled = memcpy(es_memory_take(&pe->memory, size), payload, size);
    else if (size > sizeof(uint64_t))
        memcpy(event->payload.bytes, payload, ES_INLINE_PAYLOAD);
    else if (size > 0) /* a wider load would wait for the store that has just written it */
        memcpy(event->payload.bytes, payload, sizeof(uint64_t));
}

/* The same, from a payload with nothing to spare behind it. */
void es_pe_requeue(es_pe *pe, const es_stamp *stamp, uint32_t lp, const void *payload,
                   uint32_t size);

/* Removes the queue's first event, and frees its payload. */
static inline void es_pe_discard(es_pe *pe, const es_pending *first)
{
    es_queue_free_payload(&pe->queue, first);
    es_queue_drop(&pe->queue, first);
}

/* Hands a message, with `size` bytes of payload, to the queue or to the transport. Returns whether
 * it left this rank. */
ES_INLINE bool es_pe_route(es_pe *pe, const es_message *message, uint32_t size)
{
    if (ES_UNLIKELY(message->stamp.time >= pe->first_end)) {
        pe->beyond_end += es_stamp_is_anti(&message->stamp) ? UINT64_MAX : 1;
        return false;
    }
    const es_mapping *const mapping = &pe->lps.mapping;
    const uint64_t index = es_mapping_index(mapping, message->target);
    if (index < mapping->count) {
        es_pe_enqueue(pe, &message->stamp, es_lps_handle(&pe->lps, index), message->payload, size);
        return false;
    }
    es_transport_send(&pe->transport, es_mapping_rank(mapping, message->target), message,
                      message->payload);
    return true;
}

/* For one that is not for this rank's queue. */
void es_pe_send_pooled(es_pe *pe, const es_message *message);

ES_INLINE void es_pe_route_pooled(es_pe *pe, const es_message *message)
{
    const es_pooled_payload *const pooled = (const void *)message->payload;
    const uint64_t index = es_mapping_index(&pe->lps.mapping, message->target);
    if (index >= pe->lps.mapping.count || ES_UNLIKELY(message->stamp.time >= pe->first_end)) {
        es_pe_send_pooled(pe, message);
        return;
    }
    es_pending *const event = es_queue_add(&pe->queue, &message->stamp);
    event->lp = es_lps_handle(&pe->lps, index);
    event->size = (uint32_t)pooled->size;
    event->payload.pooled = pooled->block;
}

/* Empties the outbox of a failed event, which sends nothing. */
void es_pe_drop_sends(es_pe *pe, es_outbox *outbox);

/* The effect of a speculative event is staged, and later undone or committed. Any other is only
 * committed. */
void es_pe_stage_effect(es_pe *pe, const es_message *effect);
void es_pe_undo_effect(es_pe *pe, const es_message *effect);
void es_pe_commit_effect(es_pe *pe, const es_message *effect);
/* Those among the messages. */
void es_pe_commit_effects(es_pe *pe, const uint8_t *messages, size_t size);

/* Routes what a handler has sent, and commits its effects, or if it is `speculative` stages them.
 */
ES_INLINE void es_pe_route_all(es_pe *pe, const uint8_t *messages, size_t size, bool speculative)
{
    for (size_t at = 0; at < size;) {
        const es_message *const message = es_message_at(messages, at);
        at += es_message_length(message);
        if (ES_LIKELY(!message->control)) {
            if (es_pe_route(pe, message, message->size))
                pe->counters[ES_EVENTS_REMOTE]++;
        } else if (speculative && message->control == ES_EFFECT_RECORD && pe->has_staged)
            continue; /* staging it would do no more */
        else if (message->control == ES_EFFECT_POOLED_SEND)
            es_pe_route_pooled(pe, message);
        else if (speculative)
            es_pe_stage_effect(pe, message);
        else
            es_pe_commit_effect(pe, message);
    }
}

ES_INLINE bool es_pe_may_be_timer(const es_pe *pe, const es_pending *event)
{
    return ES_UNLIKELY(pe->timers.count > 0) &&
           es_lps_at(&pe->lps, event->lp)->id == event->stamp.sender;
}

/* The earliest pending event, or NULL. It drops cancelled timers, which an optimistic protocol must
 * do for itself, once it has dealt with stragglers and anti-messages. */
ES_INLINE es_pending *es_pe_first(es_pe *pe)
{
    for (;;) {
        es_pending *const first = es_queue_first(&pe->queue);
        if (!first || !es_pe_may_be_timer(pe, first) ||
            !es_timers_intercept(&pe->timers, first, false))
            return first;
    }
}

/* Call it now and then, when es_timers_need_sweep says so and every pending event is in the queue.
 */
void es_pe_sweep_timers(es_pe *pe);

/* The end time that an es_stop at `time` sets. */
double es_pe_end_after_stop(const es_pe *pe, double time);
/* Takes note of an es_stop that is committed, on any rank. */
void es_pe_commit_stop(es_pe *pe, double time);

static inline bool es_pe_was_stopped(const es_pe *pe)
{
    return es_pe_end_after_stop(pe, pe->stop_time) < pe->first_end;
}

/* The stamp of this rank's earliest pending event, or never. */
static inline es_stamp es_pe_next(es_pe *pe)
{
    const es_pending *const first = pe->optimistic ? es_queue_first(&pe->queue) : es_pe_first(pe);
    return first ? first->stamp : es_stamp_never();
}

#endif
