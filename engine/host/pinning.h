/* Giving each of a rank's threads a core of its own, through hwloc. */
#ifndef ES_HOST_PINNING_H
#define ES_HOST_PINNING_H

#include "engine/host/node.h"

typedef struct es_pinning es_pinning;

/* Notes the calling thread's binding. Returns NULL if the system will not tell it. The other
 * functions accept NULL, and then do nothing. */
es_pinning *es_pinning_new(void);
void es_pinning_free(es_pinning *pinning);

/* Picks a processor on a different core for each of `threads` threads, within that binding and
 * clear of the other ranks that share it. Returns how many cores the rank can have; if that is too
 * few, it picks none. */
uint32_t es_pinning_choose(const es_pinning *pinning, const es_node *node, uint32_t threads,
                           int32_t *cpus);

/* Binds the calling thread to a processor; with -1, to all that the noted binding allowed. */
void es_pinning_bind(const es_pinning *pinning, int32_t cpu);

#endif
