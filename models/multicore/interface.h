/* The state of a network interface. */
#ifndef ES_MULTICORE_INTERFACE_H
#define ES_MULTICORE_INTERFACE_H

#include "models/multicore/wire.h"

/* One virtual network's way through an interface. */
typedef struct es_mc_passage {
    /* Towards the router. */
    es_mc_slot outbound[ES_MC_PACKET_SLOTS];
    uint8_t sent; /* flits of the first message */
    uint8_t flit_credits;
    /* Towards the terminal. */
    uint8_t packet_credits;
    uint8_t held, assembled; /* flits of `arriving` in the input buffer, and beyond it */
    uint8_t unused[3];
    es_mc_message arriving, complete;
} es_mc_passage;

typedef struct es_mc_interface {
    double alarm;
    es_mc_passage nets[ES_MC_NETS];
} es_mc_interface;

/* At each node, one terminal at most sends on a net, and one receives from it. */
static inline uint64_t es_mc_producer(const es_mc_params *p, uint32_t node, es_mc_net net)
{
    const es_mc_part cache = net == ES_MC_COMMANDS ? ES_MC_SLICE : ES_MC_CORE;
    return es_mc_id(p, node == p->cores ? ES_MC_MEMORY : cache, node);
}

static inline uint64_t es_mc_consumer(const es_mc_params *p, uint32_t node, es_mc_net net)
{
    const es_mc_part cache = net == ES_MC_COMMANDS ? ES_MC_CORE : ES_MC_SLICE;
    return es_mc_id(p, node == p->cores ? ES_MC_MEMORY : cache, node);
}

static inline uint8_t es_mc_terminal_slots(const es_mc_params *p, uint32_t node)
{
    return node == p->cores ? ES_MC_MEMORY_SLOTS : ES_MC_PACKET_SLOTS;
}

#endif
