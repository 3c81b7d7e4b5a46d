/* Groups of LPs that short links tie together, and the graph of the links between groups. */
#ifndef ES_LP_GROUPS_H
#define ES_LP_GROUPS_H

#include "engine/lp/partitioner.h"
#include "engine/model/links.h"

/* Up to these, the sums in an es_graph hold. */
enum {
    ES_MOST_GROUPED_LPS = 1 << 30,
    ES_MOST_GROUPED_LINKS = 1 << 29
};

typedef struct es_groups {
    uint32_t count;
    uint32_t largest;   /* in LPs */
    uint32_t *group_of; /* by id */
    uint32_t *sizes;    /* by group */
} es_groups;

/* Joins the ends of every link whose lookahead is less than `below`. */
es_groups es_groups_join(const GArray *links, uint32_t lp_count, double below);
void es_groups_clear(es_groups *groups);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(es_groups, es_groups_clear)

/* A vertex for each group, which weighs its LPs. The shorter a link, the more it weighs. */
es_graph es_groups_graph(const es_groups *groups, const GArray *links);
void es_graph_clear(es_graph *graph);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(es_graph, es_graph_clear)

#endif
