/* The descriptor of a synchronization protocol. */
#ifndef ES_PE_DESCRIPTOR_H
#define ES_PE_DESCRIPTOR_H

#include <jansson.h>

#include "engine/config/config.h"
#include "engine/pe/stats.h"

typedef struct es_pe es_pe;

typedef struct es_protocol {
    const char *name;
    const char *help;
    const es_section *sections[3]; /* the settings that it reads; ends with NULL */
    bool one_rank;
    bool needs_lookahead;
    bool optimistic; /* it runs events speculatively, and rolls back */
    /* Checks its settings and returns its state, or sets the error. Optional and collective, and
     * an error must be the same on every rank. It runs before each leg of the run. */
    void *(*open)(es_pe *pe, const es_config *config, GError **error);
    /* Collective. Returns once a round has shown that the leg is over. */
    void (*run)(es_pe *pe, void *state);
    /* Collective and optional. Adds figures of its own to `details`, which rank 0 keeps. */
    void (*report)(es_pe *pe, void *state, const es_totals *totals, json_t *details);
    /* The numbers that `report` may add, for a study's columns. NULL, or ends with NULL. */
    const char *const *details;
    void (*close)(void *state);
} es_protocol;

#endif
