/* Bytes on their way between two ranks. */
#ifndef ES_NET_PACKET_H
#define ES_NET_PACKET_H

#include "engine/host/memory.h"

enum {
    /* A packet up to this size travels in one piece, and MPI sends it without a handshake. */
    ES_WIRE_PACKET = 4000,
    ES_WIRE_TAGS = 16
};

/* Its bytes are aligned to 8, and come from the pool. */
typedef struct es_packet {
    uint8_t *bytes;
    size_t size, capacity;
    uint32_t rank; /* where it goes, or where it came from */
    uint32_t tag;  /* below ES_WIRE_TAGS */
} es_packet;

#endif
