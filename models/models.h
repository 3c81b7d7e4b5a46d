/* The table of built-in models. */
#ifndef ES_MODELS_H
#define ES_MODELS_H

#include "ergosim.h"

extern const es_model es_phold;
extern const es_model es_queueing;
extern const es_model es_multicore;
extern const es_model es_circuit;
extern const es_model es_epidemic;

/* Ends with NULL. */
extern const es_model *const es_models[];

#endif
