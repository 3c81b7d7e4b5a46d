/* The two modes that test a model's reverse handlers. Both run on the sequential protocol. */
#ifndef ES_ROSS_DEBUG_H
#define ES_ROSS_DEBUG_H

#include "compat/globals.h"

/* ---- Mode 4: run forward, then undo everything ---- */

/* Zeroed undo data for the next event, or NULL once as many have run as ROSS's pool would hold. */
es_ross_undo *es_ross_debug_log(es_ross_lp *lp, double time);
void es_ross_debug_undo_all(void);

/* ---- Mode 6: do, undo and redo each event ---- */

/* Leaves the event done, with its sends still to be posted; or fails it and returns false. */
bool es_ross_debug_check(es_lp *context, es_ross_lp *lp, const es_event *event, es_ross_undo *undo);

#endif
