#include "engine/net/routes.h"

#include <glib.h>

const char *const es_routing_names[] = {"auto", "direct", "relayed", NULL};

static bool pays_to_relay(const es_layout *layout)
{
    uint32_t largest = 0;
    for (uint32_t node = 0; node < layout->nodes; node++)
        largest = MAX(largest, layout->starts[node + 1] - layout->starts[node]);
    return layout->ranks - largest > ES_FEW_PEERS;
}

/* A rank has about size + ranks / size^2 peers, which is least near the cube root of the ranks. */
static bool is_big_enough(uint64_t size, uint32_t ranks)
{
    return size * size >= (ranks + size - 1) / size;
}

static void form_groups(es_routes *routes)
{
    const es_layout *const layout = routes->layout;
    for (uint32_t node = 1; node < layout->nodes; node++) {
        const uint32_t start = layout->starts[node];
        if (is_big_enough(start - routes->starts[routes->groups - 1], layout->ranks) &&
            is_big_enough(layout->ranks - start, layout->ranks))
            routes->starts[routes->groups++] = start;
        if (node == layout->node)
            routes->group = routes->groups - 1;
    }
}

static uint32_t size_of(const es_routes *routes, uint32_t group)
{
    return routes->starts[group + 1] - routes->starts[group];
}

es_routes es_routes_of(const es_layout *layout, es_routing routing)
{
    es_routes routes = {
        .layout = layout, .groups = 1, .starts = g_new0(uint32_t, layout->nodes + 1)};
    if (routing == ES_ROUTING_RELAYED || (routing == ES_ROUTING_AUTO && pays_to_relay(layout)))
        form_groups(&routes);
    routes.starts[routes.groups] = layout->ranks;
    routes.members = layout->order + routes.starts[routes.group];
    routes.size = size_of(&routes, routes.group);
    while (routes.members[routes.place] != layout->rank)
        routes.place++;

    uint32_t smallest = routes.size;
    for (uint32_t group = 0; group < routes.groups; group++)
        smallest = MIN(smallest, size_of(&routes, group));
    routes.lanes = routes.groups > 1 ? MAX(smallest / (routes.groups - 1), 1) : 1;
    routes.bridges = routes.lanes * (routes.groups - 1);
    return routes;
}

void es_routes_clear(es_routes *routes)
{
    g_clear_pointer(&routes->starts, g_free);
}

uint32_t es_routes_across(const es_routes *routes, uint32_t bridge)
{
    const uint32_t group = (routes->group + 1 + bridge / routes->lanes) % routes->groups;
    return routes->layout->order[routes->starts[group] + bridge % size_of(routes, group)];
}

void es_routes_list_hops(const es_routes *routes, uint32_t *hops)
{
    g_assert(routes->size > 0); /* this rank is a member */
    for (uint32_t place = 0; place < routes->size; place++)
        hops[routes->members[place]] = routes->members[place];
    for (uint32_t further = 0; further + 1 < routes->groups; further++) {
        const uint32_t group = (routes->group + 1 + further) % routes->groups;
        for (uint32_t place = 0; place < size_of(routes, group); place++) {
            const uint32_t bridge = further * routes->lanes + place % routes->lanes;
            const uint32_t keeper = bridge % routes->size;
            hops[routes->layout->order[routes->starts[group] + place]] =
                keeper == routes->place ? es_routes_across(routes, bridge)
                                        : routes->members[keeper];
        }
    }
}
