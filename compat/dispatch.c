#include "compat/dispatch.h"

#include "compat/clcg4.h"
#include "compat/console.h"

tw_stime tw_now(const tw_lp *lp)
{
    return es_ross.stage == ES_ROSS_FINISHED ? lp->kp->es_committed : es_ross.event.recv_ts;
}

void tw_lp_suspend(tw_lp *lp, int undo_this_event, G_GNUC_UNUSED int code)
{
    if (g_tw_synchronization_protocol != OPTIMISTIC &&
        g_tw_synchronization_protocol != OPTIMISTIC_REALTIME)
        return;
    if (es_ross.stage != ES_ROSS_FORWARD || lp != &es_ross.lp->model) {
        es_ross_fail("tw_lp_suspend works only on the LP whose event handler is running");
        return;
    }
    es_ross.lp->suspended = es_ross.undo->suspends = true;
    es_ross.undo->irreversible = !undo_this_event;
}

void es_ross_reverse(es_ross_lp *lp, double time, es_ross_undo *undo)
{
    es_ross_enter(ES_ROSS_REVERSING, lp, time, undo);
    if (!undo->irreversible)
        lp->model.type->revent(lp->model.cur_state, &undo->bits, undo->message, &lp->model);
    if (undo->suspends)
        lp->suspended = false;
    for (uint32_t i = 0; i < undo->created; i++)
        es_clcg4_step_back(lp->ties);
    es_ross_attachments_undo(undo);
}
