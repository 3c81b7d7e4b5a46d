/* A model's description of itself: what its `setup` function declares. Alike on every rank. */
#ifndef ES_MODEL_SETUP_H
#define ES_MODEL_SETUP_H

#include <jansson.h>

#include "engine/ergosim.h"
#include "engine/error.h"
#include "engine/model/links.h"

struct es_stamp;

/* The LPs from the end of the previous range up to `end` have one type. */
typedef struct es_lp_range {
    uint64_t end;
    uint16_t type;
} es_lp_range;

typedef struct es_result_spec {
    char *name;
    const char *literal; /* the name as it was given, if that is in memory which cannot change */
    es_reduction reduction;
} es_result_spec;

typedef struct es_table_spec {
    char *name;
    char **columns; /* ends with NULL */
    uint32_t width;
} es_table_spec;

/* A setting that has no effect on this run. */
typedef struct es_idle_setting {
    char *name; /* "section.key" */
    char *why;  /* ends the sentence "It has no effect ..." */
} es_idle_setting;

struct es_setup {
    const es_model *model;
    void *params;
    uint64_t lp_count;
    double lookahead;   /* as declared; with links, theirs count instead */
    double period;      /* of the clock, or 0 */
    double end;         /* the model's own, or 0 */
    double stop_notice; /* infinite unless it may stop itself */
    void (*cleanup)(void *params);
    uint32_t (*rank_of)(const void *params, uint64_t id, uint32_t ranks);
    void (*add_links)(es_setup *setup, const void *params, uint64_t id);
    bool linked; /* it declares links, in either way */
    /* For other model interfaces. */
    const char *immobile; /* why its LPs can be neither saved nor moved, or NULL */
    bool opaque_payloads; /* they may hold pointers or rubbish, so the digest leaves them out */
    uint64_t (*sender_of)(const struct es_stamp *stamp); /* if it writes its own stamps */

    GArray *types;   /* es_lp_type */
    GArray *ranges;  /* es_lp_range */
    GArray *links;   /* es_link: those that `setup` added, sorted, until es_setup_drop_links */
    GArray *results; /* es_result_spec */
    GArray *ignored; /* es_idle_setting */
    GHashTable
        *figures;   /* by the name of each figure: the place of its result in `results`, from 1 */
    GArray *tables; /* es_table_spec */
    GPtrArray *warnings;
    json_t *inputs; /* as engine/model/inputs.h describes them */
    GError *refusal;
};

/* Collective. Runs the model's setup on a copy of `params`. Clear it afterwards, whatever it
 * returns. */
bool es_setup_init(es_setup *setup, const es_model *model, const void *params, MPI_Comm comm,
                   GError **error);
void es_setup_clear(es_setup *setup);

/* es_ignore, for a key of any section. */
void es_setup_ignore(const es_setup *setup, const char *section, const char *key, const char *why);

/* The links that leave some LPs, in the order of es_links_sort, or NULL if the model gets them
 * wrong. `id_of` gives the LPs in rising order, by an index below `count`. If it is NULL, they are
 * all the LPs. */
GArray *es_setup_list_links(const es_setup *setup,
                            uint64_t (*id_of)(const void *self, uint64_t index), const void *self,
                            uint64_t count, GError **error);
/* Frees the links once every rank has listed its own. */
void es_setup_drop_links(es_setup *setup);

/* Whether some type has a commit handler. */
bool es_setup_commits(const es_setup *setup);

uint16_t es_setup_type_of(const es_setup *setup, uint64_t id);

#endif
