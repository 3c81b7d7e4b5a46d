#include "compat/dispatch.h"

#include "compat/clcg4.h"
#include "compat/console.h"
#include "compat/directory.h"

tw_stime(tw_now)(const tw_lp *lp)
{
    return tw_now(lp);
}

void es_ross_leave_events(es_ross_stage stage)
{
    es_ross.stage = stage;
    for (uint64_t index = 0; index < es_ross_all.local_count; index++)
        g_tw_lp[index]->kp->last_time = g_tw_lp[index]->kp->es_committed;
}

void tw_lp_suspend(tw_lp *lp, int undo_this_event, G_GNUC_UNUSED int code)
{
    if (g_tw_synchronization_protocol != OPTIMISTIC &&
        g_tw_synchronization_protocol != OPTIMISTIC_REALTIME)
        return;
    if (es_ross.stage != ES_ROSS_FORWARD || lp != es_ross.event.dest_lp) {
        es_ross_fail("tw_lp_suspend works only on the LP whose event handler is running");
        return;
    }
    if (!es_ross.suspended)
        es_ross.suspended = g_new0(bool, es_ross_all.local_count);
    es_ross.suspended[lp->id] = es_ross.undo->suspends = true;
    es_ross.undo->irreversible = !undo_this_event;
}

void es_ross_refuse_event(const es_ross_lp *lp, es_ross_undo *undo)
{
    undo->irreversible = true;
    es_ross_fail("LP %" PRIu64 " got an event, but its type has no event handler", lp->model.gid);
}

void es_ross_reverse(es_ross_lp *lp, double time, es_ross_undo *undo)
{
    es_ross_enter(ES_ROSS_REVERSING, lp, time, undo, undo->message);
    if (!undo->irreversible)
        lp->model.type->revent(lp->model.cur_state, &undo->bits, undo->message, &lp->model);
    if (undo->suspends)
        es_ross.suspended[lp->model.id] = false;
    for (uint32_t i = 0; i < undo->created; i++)
        es_clcg4_step_back(lp->ties);
    es_ross_attachments_undo(undo);
}
