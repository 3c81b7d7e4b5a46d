/* The chip: its parameters, and the numbering of its parts. Each part is an LP.
 *
 *     core and L1 --+
 *                   +-- interface -- router == torus == router -- interface -- memory
 *     L2 slice -----+
 *
 * A node is a router's number. Core n and slice n are at node n, and the memory controller is at
 * the node after the last core's. Any further routers only fill up the torus. */
#ifndef ES_MULTICORE_CHIP_H
#define ES_MULTICORE_CHIP_H

#include "ergosim.h"

enum {
    ES_MC_MOST_CORES = 64, /* the bits of a directory entry */
    ES_MC_LINE_BYTES = 64,
    ES_MC_WAYS = 4,
    ES_MC_LOOKUP = 5 /* ticks, in either cache */
};

typedef enum es_mc_part {
    ES_MC_CORE,
    ES_MC_SLICE,
    ES_MC_MEMORY,
    ES_MC_INTERFACE,
    ES_MC_ROUTER,
    ES_MC_LOAD,
    ES_MC_PARTS
} es_mc_part;

/* A router's ports. Opposite ones are numbered side by side. */
typedef enum es_mc_port {
    ES_MC_LOCAL,
    ES_MC_EAST,
    ES_MC_WEST,
    ES_MC_SOUTH,
    ES_MC_NORTH,
    ES_MC_PORTS
} es_mc_port;

typedef struct es_mc_params {
    uint64_t cores;
    double miss_rate, accesses, stores, sharing;
    uint64_t private_size, shared_size, l1_size, l2_size;
    uint64_t memory_latency;
    double grain, network_grain;
    /* Derived. */
    uint32_t private_lines, shared_lines, l1_sets, l2_sets;
    uint32_t width, height;          /* of the torus */
    uint32_t first[ES_MC_PARTS + 1]; /* the first LP of each kind, and the count of all */
} es_mc_params;

/* Each gives the LP type for these parameters. */
es_lp_type es_mc_core_type(const es_mc_params *p);
es_lp_type es_mc_slice_type(const es_mc_params *p);
es_lp_type es_mc_memory_type(void);
es_lp_type es_mc_interface_type(void);
es_lp_type es_mc_router_type(void);
es_lp_type es_mc_load_type(void);

static inline uint64_t es_mc_id(const es_mc_params *p, es_mc_part part, uint32_t node)
{
    return p->first[part] + (part == ES_MC_MEMORY ? 0 : node);
}

/* The node of an LP that is known to be such a part. */
static inline uint32_t es_mc_node(const es_mc_params *p, es_mc_part part, uint64_t id)
{
    return (uint32_t)(part == ES_MC_MEMORY ? p->cores : id - p->first[part]);
}

/* The node whose slice holds a line. */
static inline uint32_t es_mc_home(const es_mc_params *p, uint32_t line)
{
    return line % (uint32_t)p->cores;
}

/* The LP at the far end of a router's port. */
static inline uint64_t es_mc_neighbour(const es_mc_params *p, uint32_t node, es_mc_port port)
{
    if (port == ES_MC_LOCAL)
        return es_mc_id(p, ES_MC_INTERFACE, node);
    const uint32_t nodes = p->width * p->height;
    const uint32_t step = port == ES_MC_EAST    ? 1
                          : port == ES_MC_WEST  ? p->width - 1
                          : port == ES_MC_SOUTH ? p->width
                                                : nodes - p->width;
    const uint32_t next = port <= ES_MC_WEST ? node - node % p->width + (node + step) % p->width
                                             : (node + step) % nodes;
    return es_mc_id(p, ES_MC_ROUTER, next);
}

#endif
