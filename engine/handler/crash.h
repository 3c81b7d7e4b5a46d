/* Telling which handler a thread was in when it crashed. */
#ifndef ES_HANDLER_CRASH_H
#define ES_HANDLER_CRASH_H

#include "engine/handler/handler.h"

/* Names the context of the calling thread's handlers, and gives the thread a stack on which a
 * signal can be handled though its own has overflowed. NULL takes both back. */
void es_crash_watch(const es_lp *lp);

/* Describes the handler that the calling thread is in: "the event handler of LP 2 (station) at time
 * 5.5". Returns false if it is in none. It allocates nothing. */
bool es_crash_describe(char *text, size_t size);

#endif
