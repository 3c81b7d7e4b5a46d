/* The ROSS model as the engine sees it, in the mode that g_tw_synchronization_protocol names. */
#ifndef ES_ROSS_MODEL_H
#define ES_ROSS_MODEL_H

#include "engine/ergosim.h"

extern const es_model es_ross_model;

/* Takes up a change to g_tw_ts_end. Returns false if it cannot, for the reason below. */
bool es_ross_follow_end(void);
extern const char es_ross_end_refusal[];

/* Whether this run makes its messages in the engine's pool. */
bool es_ross_pools_messages(void);

#endif
