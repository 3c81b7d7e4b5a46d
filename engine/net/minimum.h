/* Each rank has a time, which may rise or fall, and learns the least of the others' times. That
 * travels along the routes, and is combined at both ends of each bridge, so a change costs a
 * message to each next hop and not to each rank. It stays behind every record that a rank sent
 * before it set its time, unless that record was sent straight by es_transport_go_direct. */
#ifndef ES_NET_MINIMUM_H
#define ES_NET_MINIMUM_H

#include "engine/net/transport.h"

typedef enum es_minimum_stage {
    ES_FROM_MEMBER,  /* a member's own time, to its group */
    ES_OVER_BRIDGE,  /* the least of a group's */
    ES_FROM_BRIDGES, /* the least that has come over a member's bridges, to its group */
    ES_MINIMUM_STAGES
} es_minimum_stage;

typedef struct es_minimum {
    es_transport *transport;
    uint32_t control; /* the kind of its messages */
    double own;
    double others; /* the least of theirs, as of the last es_minimum_pass_on */
    bool stale;
    struct {
        double *heard; /* by the sender's place, or by this rank's bridge */
        uint32_t count;
        double told;
    } stages[ES_MINIMUM_STAGES];
} es_minimum;

/* Every rank starts from the same time. */
void es_minimum_init(es_minimum *minimum, es_transport *transport, uint32_t control, double time);
void es_minimum_clear(es_minimum *minimum);

void es_minimum_set(es_minimum *minimum, double time);

/* Takes the data of a control message of its kind. */
void es_minimum_hear(es_minimum *minimum, const void *data);

/* Writes what others have yet to be told, and returns how many messages there are to flush. Call it
 * after each poll and each change. */
uint32_t es_minimum_pass_on(es_minimum *minimum);

#endif
