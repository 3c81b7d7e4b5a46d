/* Calling a ROSS model's event, reverse and commit handlers. These are the per-event path. */
#ifndef ES_ROSS_DISPATCH_H
#define ES_ROSS_DISPATCH_H

#include "compat/attachment.h"
#include "compat/send.h"
#include "engine/run/internal.h"

static inline void es_ross_enter(es_ross_stage stage, es_ross_lp *lp, double time,
                                 es_ross_undo *undo, void *message)
{
    es_ross.stage = stage;
    es_ross.event.recv_ts = lp->model.kp->last_time = time;
    es_ross.event.es_message = message;
    es_ross.event.dest_lpid = lp->model.gid;
    es_ross.event.dest_lp = &lp->model;
    es_ross.undo = undo;
}

/* Outside events, an LP's time is that of its KP's latest committed event. */
void es_ross_leave_events(es_ross_stage stage);

static inline void es_ross_show_gvt(double time)
{
    g_tw_pe->GVT = g_tw_pe->GVT_sig.recv_ts = time;
    g_tw_gvt_done = (unsigned)es_ross.sim->pe.counters[ES_GVT_ROUNDS];
}

void es_ross_refuse_event(const es_ross_lp *lp, es_ross_undo *undo);

/* Runs an event into zeroed undo data. The caller deals with its sends. */
static inline void es_ross_run(es_lp *context, es_ross_lp *lp, double time, es_ross_undo *undo,
                               void *message)
{
    es_ross_enter(ES_ROSS_FORWARD, lp, time, undo, message);
    es_ross.context = context;
    if (G_UNLIKELY(es_ross.suspended) && es_ross.suspended[lp->model.id])
        undo->irreversible = true;
    else if (G_UNLIKELY(!lp->model.type->event))
        es_ross_refuse_event(lp, undo);
    else
        lp->model.type->event(lp->model.cur_state, &undo->bits, message, &lp->model);
}

/* The same, on a copy of the message in the undo data, which has the zeros that it may lack. */
static inline void es_ross_forward(es_lp *context, es_ross_lp *lp, const es_event *event,
                                   es_ross_undo *undo)
{
    undo->message = undo->room;
    es_ross_copy_message(undo->message, event->payload, event->size);
    es_ross_run(context, lp, event->time, undo, undo->message);
}

void es_ross_reverse(es_ross_lp *lp, double time, es_ross_undo *undo);

static inline void es_ross_commit(es_ross_lp *lp, double time, es_ross_undo *undo, void *message)
{
    tw_lp *const model = &lp->model;
    model->kp->es_committed = MAX(model->kp->es_committed, time);
    es_ross.past_end += undo->past_end;
    if (G_UNLIKELY(undo->attachments))
        es_ross_attachments_commit(undo);
    if (model->type->commit) {
        es_ross_enter(ES_ROSS_COMMITTING, lp, time, undo, message);
        model->type->commit(model->cur_state, &undo->bits, message, model);
    }
}

static inline size_t es_ross_undo_size(void)
{
    return sizeof(es_ross_undo) + (es_ross.message_size + 7) / 8 * 8;
}

#endif
