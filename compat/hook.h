/* GVT hooks, which are pauses of the engine's run. */
#ifndef ES_ROSS_HOOK_H
#define ES_ROSS_HOOK_H

#include "compat/globals.h"

/* Collective, once the simulation is open. Passes on the trigger that the model has set. */
void es_ross_hooks_start(void);

/* Aborts, naming `function`, unless the hook is running. */
void es_ross_require_hook(const char *function);

#endif
