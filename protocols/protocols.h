/* The table of protocols. */
#ifndef ES_PROTOCOLS_H
#define ES_PROTOCOLS_H

#include "engine/pe/descriptor.h"

extern const es_protocol es_sequential, es_timewarp, es_cmb, es_treebarrier, es_timestepped,
    es_wolf;

/* Ends with NULL. */
extern const es_protocol *const es_protocols[];

#endif
