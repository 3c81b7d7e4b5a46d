/* Calling a ROSS model's event, reverse and commit handlers. These are the per-event path. */
#ifndef ES_ROSS_DISPATCH_H
#define ES_ROSS_DISPATCH_H

#include "compat/attachment.h"
#include "compat/send.h"

static inline void es_ross_enter(es_ross_stage stage, es_ross_lp *lp, double time,
                                 es_ross_trace *trace)
{
    es_ross.stage = stage;
    es_ross.event = (tw_event){.recv_ts = time, .es_message = trace->message};
    es_ross.lp = lp;
    es_ross.trace = trace;
}

/* Runs the event into a zeroed trace. The caller deals with its sends. */
static inline void es_ross_forward(es_lp *context, es_ross_lp *lp, const es_event *event,
                                   es_ross_trace *trace)
{
    es_ross_copy_message(trace->message, event->payload);
    es_ross_enter(ES_ROSS_FORWARD, lp, event->time, trace);
    es_ross.context = context;
    if (G_UNLIKELY(lp->suspended))
        trace->irreversible = true;
    else
        lp->model.type->event(lp->model.cur_state, &trace->bits, trace->message, &lp->model);
}

void es_ross_reverse(es_ross_lp *lp, double time, es_ross_trace *trace);

static inline void es_ross_commit(es_ross_lp *lp, double time, es_ross_trace *trace)
{
    tw_lp *const model = &lp->model;
    model->kp->es_committed = MAX(model->kp->es_committed, time);
    es_ross.past_end += trace->past_end;
    if (G_UNLIKELY(trace->keepsakes))
        es_ross_keepsakes_commit(trace);
    if (model->type->commit) {
        es_ross_enter(ES_ROSS_COMMITTING, lp, time, trace);
        model->type->commit(model->cur_state, &trace->bits, trace->message, model);
    }
}

static inline size_t es_ross_trace_size(void)
{
    return sizeof(es_ross_trace) + (es_ross.message_size + 7) / 8 * 8;
}

/* The ROSS model as the engine sees it, in the mode that g_tw_synchronization_protocol names. */
extern const es_model es_ross_model;

#endif
