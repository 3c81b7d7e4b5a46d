/* Memory that stays until the program ends, since models use their LPs after tw_run. */
#ifndef ES_ROSS_MEMORY_H
#define ES_ROSS_MEMORY_H

#include <stddef.h>

enum {
    ES_ROSS_CACHE_LINE = 64
};

/* Zeroed, and aligned to a cache line. It aborts if there is no room. */
void *es_ross_table(const char *label, size_t size);

#endif
