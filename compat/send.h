/* The events that a handler creates. They reach the engine only when the handler has returned,
 * because models may fill a message after they have sent it. Every handler that may send must be
 * followed by `post`, `forget` or `defer`. */
#ifndef ES_ROSS_SEND_H
#define ES_ROSS_SEND_H

#include "compat/globals.h"

void es_ross_sends_post(es_lp *context);
void es_ross_sends_forget(void);

/* For handlers that run before the engine does. The engine's `init` then replays an LP's sends. */
void es_ross_sends_defer(void);
void es_ross_sends_replay(es_lp *context, const tw_lp *sender);
/* Whether a deferred event has this time. */
bool es_ross_sends_wait_at(double time);

/* In a pause: hands what has been sent so far to the queue or the network. */
void es_ross_sends_route(void);

/* Both sides must be padded to whole words. For one word, a call would dominate. */
static inline void es_ross_copy_message(void *to, const void *from, size_t size)
{
    if (size - 1 < sizeof(uint64_t))
        memcpy(to, from, sizeof(uint64_t));
    else
        memcpy(to, from, size);
}

#endif
