/* The way from this rank to each other. Ranks form groups: a node, or a run of small nodes. Within
 * a group they send directly. Between two groups there is a bridge, from a rank of the one to a
 * rank of the other, and so a record takes up to three hops: to the bridge, over it, and to its
 * destination. The members of a group share out its bridges. Where that would leave some without,
 * two groups have several bridges, or lanes, and the destination's place in its group picks one.
 *
 * A hop depends only on where a record is and where it is going, so each pair keeps its order. */
#ifndef ES_NET_ROUTES_H
#define ES_NET_ROUTES_H

#include <stdbool.h>

#include "engine/net/layout.h"

typedef enum es_routing {
    ES_ROUTING_AUTO,
    ES_ROUTING_DIRECT,
    ES_ROUTING_RELAYED
} es_routing;

/* By es_routing; ends with NULL. */
extern const char *const es_routing_names[];

enum {
    /* Up to so many peers on other nodes, relaying does not save enough to pay for its hops. */
    ES_FEW_PEERS = 32
};

typedef struct es_routes {
    const es_layout *layout;
    uint32_t group, groups;
    uint32_t *starts;        /* where each group begins in the layout's order, and then `ranks` */
    const uint32_t *members; /* of this group */
    uint32_t size, place;    /* of this group, and of this rank in it */
    uint32_t lanes;
    /* A group's bridges out are numbered by how many groups further on they end, and then by lane.
     * At both ends, bridge b belongs to the member whose place is b modulo the group's size. */
    uint32_t bridges;
} es_routes;

/* Without relays there is one group. The layout must outlive the routes. */
es_routes es_routes_of(const es_layout *layout, es_routing routing);
void es_routes_clear(es_routes *routes);

static inline bool es_routes_relay(const es_routes *routes)
{
    return routes->groups > 1;
}

/* The rank at the far end of one of this group's bridges out. */
uint32_t es_routes_across(const es_routes *routes, uint32_t bridge);

/* Fills in, by destination, the rank to hand a record to. */
void es_routes_list_hops(const es_routes *routes, uint32_t *hops);

#endif
