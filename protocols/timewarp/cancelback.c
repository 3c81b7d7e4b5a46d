/* Keeping speculation within run.memory. The history that a rank may hold shrinks with the room
 * that is left. If a rank fills up all the same, every rank undoes all that is not committed. What
 * then remains is what a sequential run would hold at GVT, and only that can fail the run. */
#include "protocols/timewarp/threads/pipeline.h"
#include "protocols/timewarp/timewarp.h"

enum {
    /* More history than this, or than so many copies of the states, only spills the caches. */
    AMPLE_HISTORY = 32 << 20,
    AMPLE_STATE_COPIES = 32,
    /* So many ranks may send all that they speculate on to one. More than that need a relief. */
    MOST_SENDERS = 16,
    /* The anti-messages arrive within the first round, and the second keeps ranks from resuming
     * before all have counted what is left. */
    RELIEF_ROUNDS = 2
};

static void undo_lp(void *self, const es_entry *entry)
{
    es_warp *const warp = self;
    es_warp_roll_back(warp, es_lps_at(&warp->pe->lps, entry->lp), warp->pe->gvt, ES_BY_CANCELBACK);
}

void es_warp_undo_all(es_warp *warp)
{
    if (warp->pipeline)
        es_pipeline_drain(warp->pipeline);
    es_history_collect(&warp->history, &warp->pe->gvt, true);
    es_history_visit(&warp->history, undo_lp, warp);
    es_lazy_cancel_all(warp);
    es_history_close_generation(&warp->history);
    es_history_collect(&warp->history, &warp->pe->gvt, true);
    warp->frontier = warp->pe->gvt;
}

static void cancel_back(es_warp *warp)
{
    es_warp_undo_all(warp);
    warp->gvt.cancelbacks++;
}

/* Drops the events that lie in the queue beside their anti-messages, however far off. */
static void purge(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    es_bucket kept = {0};
    for (const es_pending *first = NULL; (first = es_queue_first(&pe->queue));) {
        if (es_stamp_is_anti(&first->stamp)) {
            es_warp_annihilate(warp, first);
        } else {
            *es_bucket_append(&kept, &pe->memory) = *first;
            es_queue_drop(&pe->queue, first);
        }
    }
    es_queue_refill(&pe->queue, &kept);
    es_queue_first(&pe->queue); /* spread out again, the events take the room that they need */
}

static uint64_t allowance_for(const es_warp *warp, double room)
{
    const es_pe *const pe = warp->pe;
    const uint64_t copies =
        warp->saving.state_bytes > 0 ? AMPLE_STATE_COPIES * es_warp_state_bytes(warp) : 0;
    const double fair = MAX(room, 0) / (4.0 * MIN(pe->ranks, MOST_SENDERS));
    const uint64_t least = MIN((uint64_t)4 * ES_HISTORY_BLOCK, pe->memory.limit / 16);
    return CLAMP((uint64_t)fair, least, MAX(copies, (uint64_t)AMPLE_HISTORY));
}

void es_cancelback_step(es_warp *warp, double room, bool full)
{
    es_pe *const pe = warp->pe;
    es_gvt *const gvt = &warp->gvt;
    gvt->allowance = allowance_for(warp, room);
    gvt->state_room =
        MIN((uint64_t)(MAX(room, 0) / 2), AMPLE_STATE_COPIES * warp->saving.state_bytes);
    if (gvt->relief == RELIEF_ROUNDS) {
        purge(warp);
        es_lps_trim_arenas(&pe->lps, &pe->memory);
        /* A margin below the threshold, or the run could crawl from one relief to the next. */
        if (pe->memory.used > pe->memory.limit - pe->memory.limit / 8)
            es_pe_out_of_memory(pe);
    }
    gvt->cautious &= gvt->stale > 0;
    if (gvt->relief > 0) {
        gvt->cautious = --gvt->relief == 0;
    } else if (full && !gvt->cautious) {
        cancel_back(warp);
        gvt->relief = RELIEF_ROUNDS;
    } else if (es_warp_load(warp) > gvt->allowance / 2) {
        /* Its own history must not keep a rank from the event that holds GVT back. */
        const es_pending *const first = es_queue_first(&pe->queue);
        if (first && !es_stamp_before(&pe->gvt, &first->stamp) &&
            (es_warp_load(warp) > gvt->allowance ||
             es_stamp_before(&warp->frontier, &first->stamp)))
            cancel_back(warp);
    }
}
