/* One rank's Time Warp, as its own files share it.
 *
 * Whatever arrives simply joins the queue. A straggler or an anti-message is earlier than the work
 * that it spoils, so it comes straight to the front, and is dealt with there, when its LP's record
 * has been fetched anyway. An anti-message sorts just before its event, so cancelling is no search:
 * the two meet at the front and are dropped. */
#ifndef ES_TIMEWARP_H
#define ES_TIMEWARP_H

#include "protocols/timewarp/history.h"
#include "protocols/timewarp/policy.h"
#include "protocols/timewarp/settings.h"

enum {
    ES_WARP_POLICIES = 2,
    ES_SMALL_STATE = 64 /* saving this much costs less than deciding not to */
};

typedef struct es_held_send es_held_send;
typedef struct es_pipeline es_pipeline;

/* Since an LP's state was last saved. It is not kept for small states that are always saved. */
typedef struct es_unsaved {
    uint32_t events; /* with the one that saved it; UINT32_MAX if it must be saved anew */
    uint32_t size;   /* of what was saved */
} es_unsaved;

typedef struct es_state_saving {
    uint32_t interval; /* the setting, or 0 */
    /* Otherwise a state is saved when the square of its unsaved events is this times its size. */
    double per_byte;
    es_unsaved *unsaved;  /* by LP index */
    uint64_t state_bytes; /* the sum of their sizes */
    uint64_t saves, large_saves, coasted;
    double timed_s, timed_bytes; /* running means, from a sample of the saves */
    double coast_s;              /* and for an event that is coasted over, or 0 */
    /* Since `per_byte` was last chosen: the time of the saves that were timed, and the others. */
    double spent_s;
    uint64_t untimed_bytes;
    uint64_t processed, rollbacks;
    double events_s; /* when it was */
} es_state_saving;

typedef struct es_gvt {
    uint64_t allowance;  /* bytes of history that this rank may hold */
    uint64_t state_room; /* and beyond those, bytes of large states, which burden no other rank */
    uint32_t pace;       /* a round every 2^pace batches, and a flush every 2^(pace/2) */
    uint32_t batches;    /* since it last joined a round */
    uint64_t ran_before; /* the events that it had run by then */
    uint32_t unflushed;  /* batches since it last flushed */
    uint32_t stale;      /* rounds in a row that left GVT where it was */
    uint32_t relief;     /* rounds for which all ranks still hold off, to make room */
    bool tight;          /* memory is */
    bool cautious;       /* after a relief, only the event at GVT runs until GVT has advanced */
    double joined_at, flushed_at, walked_at;
    double processed, rolled_back; /* by all ranks, when the pace was last chosen */
    double wasted_s, network_s;    /* this rank's times by then */
    int32_t votes;                 /* for shorter batches, less those for longer */
    uint64_t cancelbacks;
} es_gvt;

struct es_warp {
    es_pe *pe;
    es_warp_settings settings;
    es_history history;
    es_stamp frontier; /* no event that stands is later, so nothing later can be a straggler */
    float event_s;     /* what an event cost in the latest batch */
    es_state_saving saving;
    es_gvt gvt;
    es_warp_policy policies[ES_WARP_POLICIES];
    uint32_t policy_count;
    GArray *faults;      /* of the events that failed and stand */
    GPtrArray *coasting; /* scratch */
    es_held_send **held; /* lazy cancellation: by LP index. NULL if aggressive. */
    uint64_t held_count, sends_kept;
    es_pipeline *pipeline; /* NULL without processing threads */
};

/* The bytes of history that count against the allowance. */
static inline uint64_t es_warp_load(const es_warp *warp)
{
    return warp->history.held - MIN(warp->history.states_held, warp->gvt.state_room);
}

/* About what it takes to log one event of each LP, with its state. */
static inline uint64_t es_warp_state_bytes(const es_warp *warp)
{
    return warp->saving.state_bytes + warp->pe->lps.mapping.count * sizeof(es_lp_record);
}

/* ---- Forward (forward.c) ---- */

/* Runs a batch on this thread. Returns whether it ran, undid or cancelled anything. */
bool es_warp_run_batch(es_warp *warp, es_warp_limit limit);

/* ---- Backward (rollback.c) ---- */

typedef enum es_rollback_cause {
    ES_BY_STRAGGLER,
    ES_BY_ANTI_MESSAGE,
    ES_BY_CANCELBACK
} es_rollback_cause;

/* Whether the LP has run, or was posted, an event that is not before `stamp`. */
bool es_warp_has_passed(const es_warp *warp, const es_lp_record *record, const es_stamp *stamp);

/* Moves the LP's latest entry out of the log and back into the queue. */
void es_warp_unlog(es_warp *warp, es_lp_record *record, const es_entry *latest);

/* Undoes and unlogs each of the LP's events that is not before `to`. There must be one, and none
 * may be in a port. */
void es_warp_roll_back(es_warp *warp, es_lp_record *record, es_stamp to, es_rollback_cause cause);

/* Deals with the anti-message at the front of the queue. Returns whether that took a rollback. */
bool es_warp_annihilate(es_warp *warp, const es_pending *anti);

/* ---- Failed events (faults.c) ---- */

/* Takes over `message`, the error of an event that may yet be rolled back. */
void es_warp_add_fault(es_warp *warp, const es_stamp *stamp, char *message);
void es_warp_forget_fault(es_warp *warp, const es_stamp *stamp);
void es_warp_clear_faults(es_warp *warp);

/* ---- Cancellation (cancellation.c) ---- */

/* Cancels an undone entry's sends, or under lazy cancellation holds them. */
void es_warp_withdraw_sends(es_warp *warp, const es_lp_record *record, const es_entry *entry);

/* Routes an outbox, except the sends that are held. Those get back the tag that they went with. */
void es_lazy_route(es_warp *warp, const es_lp_record *record, es_outbox *outbox);

/* Cancels the sends that are held from the LP's events up to `stamp`: their chance has gone. */
void es_lazy_expire(es_warp *warp, const es_lp_record *record, const es_stamp *stamp);

void es_lazy_cancel_all(es_warp *warp);

/* ---- State saving (state_saving.c) ---- */

void es_state_saving_init(es_warp *warp);
/* Notes the sizes of the states, once the LPs are initialised. */
void es_state_saving_start(es_warp *warp);
/* Saves a state that is not always saved, and times some of those saves. */
void es_state_saving_save(es_warp *warp, const es_lp_record *record, es_entry *entry);
/* Puts the LP's state back as it was before the entry's event. */
void es_state_saving_restore(es_warp *warp, es_lp_record *record, es_entry *entry);
/* Chooses how often to save, and how big a generation of the log may grow. */
void es_state_saving_adapt(es_warp *warp);

/* ---- GVT and fossil collection (gvt.c), and memory (cancelback.c) ---- */

void es_gvt_init(es_warp *warp);
/* Flushes, joins a round or takes its result, as each is due. Returns whether GVT advanced. */
bool es_gvt_step(es_warp *warp, bool moved, bool ample);

/* Bytes of the limit beyond which all ranks stop to make room. */
static inline uint64_t es_cancelback_threshold(const es_memory *memory)
{
    return memory->limit - memory->limit / 16;
}

/* Undoes all that is not committed. It is safe only between a round's result and the next round,
 * which then covers what it sends. */
void es_warp_undo_all(es_warp *warp);
/* Acts on a round's news of memory: the least room that a rank has, and whether one has none. */
void es_cancelback_step(es_warp *warp, double room, bool full);

#endif
