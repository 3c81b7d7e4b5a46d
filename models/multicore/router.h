/* The state of a router. A virtual channel's number gives its port, then its net, then its lane. */
#ifndef ES_MULTICORE_ROUTER_H
#define ES_MULTICORE_ROUTER_H

#include "models/multicore/wire.h"

enum {
    ES_MC_CHANNELS = ES_MC_PORTS * ES_MC_PORT_CHANNELS,
    ES_MC_STAGES = 3
};

/* An input buffer holds flits of one packet at a time, so it need only count them. */
typedef struct es_mc_buffer {
    es_mc_message message;
    uint8_t held, sent;
    uint8_t exit; /* the output channel */
    uint8_t unused;
} es_mc_buffer;

typedef struct es_mc_router {
    double alarm;
    double clock;                  /* the time to which the pipeline has been shifted */
    uint32_t stages[ES_MC_STAGES]; /* bit c of stage s: input c got a flit s ticks before that */
    uint32_t allocated;            /* bit c: output c is part-way through a packet */
    es_mc_buffer inputs[ES_MC_CHANNELS];
    uint8_t credits[ES_MC_CHANNELS]; /* of the outputs */
    uint8_t packets;
    uint8_t by_age[ES_MC_CHANNELS]; /* the inputs that have one, oldest first */
    uint8_t unused[3];
} es_mc_router;

/* The number that the neighbour has for one of this router's channels. */
static inline uint32_t es_mc_far_channel(uint32_t channel)
{
    const uint32_t port = channel / ES_MC_PORT_CHANNELS;
    if (port == ES_MC_LOCAL)
        return channel;
    return port % 2 ? channel + ES_MC_PORT_CHANNELS : channel - ES_MC_PORT_CHANNELS;
}

#endif
