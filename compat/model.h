/* The ROSS model as the engine sees it, in the mode that g_tw_synchronization_protocol names. */
#ifndef ES_ROSS_MODEL_H
#define ES_ROSS_MODEL_H

#include "engine/ergosim.h"

extern const es_model es_ross_model;

#endif
