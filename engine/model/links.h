/* Questions about a model's links: a GArray of es_link. */
#ifndef ES_MODEL_LINKS_H
#define ES_MODEL_LINKS_H

#include <glib.h>
#include <stdint.h>

typedef struct es_link {
    uint64_t from, to;
    double lookahead;
} es_link;

/* Sorts by `from` and then `to`. Of several links between one pair, the shortest is kept. The
 * other functions need this order. */
void es_links_sort(GArray *links);

/* The index of the first link that leaves `from` or a later LP. */
guint es_links_first(const GArray *links, uint64_t from);

/* The most hops on a shortest path, or 1 without links. On a big graph it is a lower bound, from
 * a sample of starting points. */
uint32_t es_links_diameter(const GArray *links, uint64_t lp_count);

#endif
