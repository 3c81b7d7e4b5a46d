/* Calling a ROSS model's event, reverse and commit handlers. These are the per-event path. */
#ifndef ES_ROSS_DISPATCH_H
#define ES_ROSS_DISPATCH_H

#include "compat/attachment.h"
#include "compat/send.h"

static inline void es_ross_enter(es_ross_stage stage, es_ross_lp *lp, double time,
                                 es_ross_undo *undo)
{
    es_ross.stage = stage;
    es_ross.event = (tw_event){.recv_ts = time, .es_message = undo->message};
    es_ross.lp = lp;
    es_ross.undo = undo;
}

/* Runs the event into zeroed undo data. The caller deals with its sends. */
static inline void es_ross_forward(es_lp *context, es_ross_lp *lp, const es_event *event,
                                   es_ross_undo *undo)
{
    es_ross_copy_message(undo->message, event->payload);
    es_ross_enter(ES_ROSS_FORWARD, lp, event->time, undo);
    es_ross.context = context;
    if (G_UNLIKELY(lp->suspended))
        undo->irreversible = true;
    else
        lp->model.type->event(lp->model.cur_state, &undo->bits, undo->message, &lp->model);
}

void es_ross_reverse(es_ross_lp *lp, double time, es_ross_undo *undo);

static inline void es_ross_commit(es_ross_lp *lp, double time, es_ross_undo *undo)
{
    tw_lp *const model = &lp->model;
    model->kp->es_committed = MAX(model->kp->es_committed, time);
    es_ross.past_end += undo->past_end;
    if (G_UNLIKELY(undo->attachments))
        es_ross_attachments_commit(undo);
    if (model->type->commit) {
        es_ross_enter(ES_ROSS_COMMITTING, lp, time, undo);
        model->type->commit(model->cur_state, &undo->bits, undo->message, model);
    }
}

static inline size_t es_ross_undo_size(void)
{
    return sizeof(es_ross_undo) + (es_ross.message_size + 7) / 8 * 8;
}

#endif
