/* An event between tw_event_new and the end of its handler. */
#ifndef ES_ROSS_DRAFT_H
#define ES_ROSS_DRAFT_H

#include "compat/globals.h"
#include "compat/order.h"

/* All that the engine needs of an event, apart from its message. */
typedef struct es_ross_letter {
    uint64_t target; /* an id */
    double time, offset;
    es_ross_order order;
} es_ross_letter;

/* Room for a message follows it, though a long one may lie in the engine's pool instead. */
typedef struct es_ross_draft {
    tw_event event; /* first, so that a pointer to either serves for both */
    tw_lp *sender;
    es_ross_letter letter;
} es_ross_draft;

/* Gives the running event's sends of its own time their places in its tree, or fails it. */
void es_ross_place_in_tree(es_lp *context, es_ross_draft *const *drafts, size_t count);

#endif
