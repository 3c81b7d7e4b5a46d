/* Every ROSS LP is an LP of one type in the engine, whose handlers call those of the model. The
 * engine never saves a ROSS state, which may hold pointers: it calls the reverse handler. */
#include "compat/model.h"

#include "compat/clcg4.h"
#include "compat/console.h"
#include "compat/debug.h"
#include "compat/directory.h"
#include "compat/dispatch.h"
#include "compat/options.h"
#include "compat/order.h"
#include "driver/console.h"
#include "engine/run/internal.h"

enum {
    /* Half of the engine's own, so that the LP's record there has arrived. */
    PREFETCH_DISTANCE = 4,
    LONG_MESSAGE = 256 /* a shorter one costs less to copy into the log than to keep apart */
};

/* The state that the engine holds. The ROSS LP and its state must outlive the engine. */
typedef struct anchor {
    es_ross_lp *lp;
    const void *state; /* only for prefetching */
} anchor;

const char es_ross_end_refusal[] =
    "g_tw_ts_end changed during the run; only a sequential run may lower it";

/* For events that commit at once. */
static es_ross_undo *scratch;

static inline es_ross_lp *lp_at(const void *state)
{
    return ((const anchor *)state)->lp;
}

/* GCC drops a call to a function that only prefetches. */
static inline __attribute__((always_inline)) void prefetch(void)
{
    const es_pending *const soon = es_queue_ahead(&es_ross.sim->pe.queue, PREFETCH_DISTANCE);
    if (soon) {
        const anchor *const next = (const void *)es_lps_at(&es_ross.sim->pe.lps, soon->lp)->state;
        __builtin_prefetch(next->lp);
        __builtin_prefetch(next->lp->streams, 1);
        __builtin_prefetch(next->state, 1);
    }
}

/* Only a sequential run knows that no later event has run. */
bool es_ross_follow_end(void)
{
    if (es_ross.sim->job.protocol->one_rank && g_tw_ts_end < es_ross.end)
        es_ross.end = g_tw_ts_end;
    return g_tw_ts_end == es_ross.end;
}

static inline void conclude(es_lp *context)
{
    es_ross_sends_post(context);
    if (ES_UNLIKELY(g_tw_ts_end != es_ross.end) && !es_ross_follow_end())
        es_fail(context, "%s", es_ross_end_refusal);
}

/* An event that was pending when the end was lowered to its time still runs, as on ROSS. */
static inline bool is_dropped(const es_event *event)
{
    if (ES_LIKELY(event->time <= es_ross.end))
        return false;
    es_ross.dropped++;
    return true;
}

static void run_and_commit(es_lp *context, void *state, const es_event *event)
{
    prefetch();
    if (ES_UNLIKELY(is_dropped(event)))
        return;
    *scratch = (es_ross_undo){0};
    const bool in_place = es_ross.pool;
    void *const message = in_place ? context->arrived.block : scratch->room;
    if (!in_place)
        es_ross_copy_message(message, event->payload, event->size);
    es_ross_run(context, lp_at(state), event->time, scratch, message);
    conclude(context);
    if (ES_LIKELY(!context->error))
        es_ross_commit(lp_at(state), event->time, scratch, message);
}

static void run_conservatively(es_lp *context, void *state, const es_event *event)
{
    es_ross_show_gvt(es_ross.sim->pe.gvt.time);
    run_and_commit(context, state, event);
}

/* The log has the message as it came, so the model may keep the pool's block and write on it. */
static void *take_message(es_lp *context, const es_event *event)
{
    const size_t size = es_ross.message_size;
    context->outbox.bypassed += size; /* so that it counts against the log's allowance */
    if (ES_LIKELY(event->size == size))
        return g_steal_pointer(&context->arrived.block);
    uint8_t *const whole = memcpy(es_memory_take(es_ross.pool, size), event->payload, event->size);
    memset(whole + event->size, 0, size - event->size);
    return whole;
}

static inline void free_message(es_ross_undo *undo)
{
    if (undo->message != undo->room)
        es_memory_give(&es_ross.sim->pe.memory, undo->message, es_ross.message_size);
}

static void speculate(es_lp *context, void *state, const es_event *event)
{
    prefetch();
    es_ross_show_gvt(es_ross.sim->pe.gvt.time);
    es_ross_undo *const undo = event->undo;
    if (es_ross.pool) {
        undo->message = take_message(context, event);
        es_ross_run(context, lp_at(state), event->time, undo, undo->message);
    } else {
        es_ross_forward(context, lp_at(state), event, undo);
    }
    conclude(context);
}

static void reverse(G_GNUC_UNUSED es_lp *context, void *state, const es_event *event)
{
    es_ross_reverse(lp_at(state), event->time, event->undo);
    free_message(event->undo);
}

static void commit(es_lp *context, const es_event *event)
{
    es_ross_lp *const lp = lp_at(context->record->state);
    es_ross_undo *const undo = event->undo;
    if (ES_UNLIKELY(undo->suspends))
        es_say("note: LP %" PRIu64 " was suspended at time %.15g by an event that committed, so "
               "it handles no later event",
               lp->model.gid, event->time);
    es_ross_commit(lp, event->time, undo, undo->message);
    free_message(undo);
}

static void run_to_undo(es_lp *context, void *state, const es_event *event)
{
    es_ross_undo *const undo =
        event->time <= es_ross.end ? es_ross_debug_log(lp_at(state), event->time) : NULL;
    es_ross.dropped += !undo;
    if (undo) {
        es_ross_forward(context, lp_at(state), event, undo);
        conclude(context);
    }
}

static void run_twice(es_lp *context, void *state, const es_event *event)
{
    if (is_dropped(event) || !es_ross_debug_check(context, lp_at(state), event, scratch))
        return;
    conclude(context);
    es_ross_commit(lp_at(state), event->time, scratch, scratch->message);
}

static void attach(es_lp *context, void *state)
{
    tw_lp *const lp = es_ross_lp_in_order(context->record->index);
    *(anchor *)state = (anchor){.lp = es_ross_lp_of(lp), .state = lp->cur_state};
    es_ross_sends_replay(context, lp);
}

/* Nothing tells a pointer in a state from data, so the streams stand for the state. */
static uint64_t hash_streams(G_GNUC_UNUSED es_lp *context, const void *state)
{
    const es_ross_lp *const lp = lp_at(state);
    uint64_t hash = es_hash_bytes(lp->model.gid, lp->ties, sizeof lp->ties);
    for (unsigned i = 0; i < es_ross.streams; i++)
        hash = es_hash_bytes(hash, lp->streams[i].es_state, sizeof lp->streams[i].es_state);
    return hash;
}

static uint32_t rank_of(G_GNUC_UNUSED const void *params, uint64_t id, G_GNUC_UNUSED uint32_t ranks)
{
    return es_ross_rank_of(id);
}

/* A trace shows each message whole, and as it was sent. The debugging modes run one twice. */
bool es_ross_pools_messages(void)
{
    const tw_synch mode = g_tw_synchronization_protocol;
    return es_ross.message_size > (es_ross.undoes ? LONG_MESSAGE : ES_INLINE_PAYLOAD) &&
           !es_ross_options.traced && mode != OPTIMISTIC_DEBUG && mode != SEQUENTIAL_ROLLBACK_CHECK;
}

static void describe(es_setup *setup, G_GNUC_UNUSED void *params)
{
    const tw_synch mode = g_tw_synchronization_protocol;
    es_lp_type type = {.state_size = sizeof(anchor), .init = attach, .hash = hash_streams};
    if (mode == OPTIMISTIC || mode == OPTIMISTIC_REALTIME) {
        type.undo_size = es_ross_pools_messages() ? sizeof(es_ross_undo) : es_ross_undo_size();
        type.event = speculate;
        type.reverse = reverse;
        type.commit = commit;
    } else {
        scratch = g_realloc(scratch, es_ross_undo_size());
        type.event = mode == OPTIMISTIC_DEBUG            ? run_to_undo
                     : mode == SEQUENTIAL_ROLLBACK_CHECK ? run_twice
                     : mode == CONSERVATIVE              ? run_conservatively
                                                         : run_and_commit;
    }
    setup->opaque_payloads = true;
    setup->immobile = "a ROSS model keeps pointers to its own heap";
    setup->sender_of = es_ross_sender_of;
    es_add_lps(setup, &type, es_ross_all.count);
    if (mode == CONSERVATIVE)
        es_set_lookahead(setup, g_tw_lookahead);
    if (es_ross_all.mapping == ES_MAPPING_MODEL)
        es_set_mapping(setup, rank_of);
}

const es_model es_ross_model = {
    .abi = ES_ABI,
    .name = "ross",
    .help = "a model written for ROSS",
    .setup = describe,
};
