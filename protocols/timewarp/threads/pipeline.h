/* Asymmetric Time Warp, after Conoci and others, "A Power Cap Oriented Time Warp Architecture".
 * The rank's main thread becomes the controller: it schedules, saves states, rolls back, computes
 * GVT and talks to MPI, with the code of the symmetric engine. Processing threads run the events.
 *
 * An event is logged when it is posted. The controller touches an LP's state only while none of
 * the LP's events is in a port, which it brings about with a bubble or a squash. */
#ifndef ES_TIMEWARP_THREADS_PIPELINE_H
#define ES_TIMEWARP_THREADS_PIPELINE_H

#include "protocols/timewarp/threads/worker.h"
#include "protocols/timewarp/timewarp.h"

/* The controller's view of one LP. */
typedef struct es_lp_traffic {
    uint64_t counter;    /* of its latest posted event */
    uint32_t posted;     /* events in the port that are not squashed */
    bool bubble, squash; /* is out: the LP cannot be scheduled */
    es_stamp floor;      /* during a squash: of the events that it may discard */
    es_stamp cause;      /* of the squash */
    GArray *parked;      /* es_pending: events that came to the front meanwhile */
} es_lp_traffic;

/* The controller's view of one port. */
typedef struct es_port_view {
    es_worker *worker;
    es_flight flights[ES_PORT_BATCH]; /* a ring: they come back in the order posted */
    uint32_t first, busy;
    uint32_t depth;             /* how many may be */
    uint32_t returns, squashes; /* since the depth was last chosen */
    GArray *backlog;            /* es_pending: passed over while the port was full */
    bool started;
} es_port_view;

struct es_pipeline {
    es_warp *warp;
    es_port_view *views;
    uint32_t view_count;
    es_lp_traffic *traffic; /* by LP index */
    uint64_t *squashed;
    GPtrArray *blocked; /* the es_lp_traffic with a bubble or a squash out */
    uint64_t restores;  /* squashes that came too late to spare a rollback */
};

/* ---- The threads (pipeline.c) ---- */

es_pipeline *es_pipeline_new(es_warp *warp, uint32_t workers);
void es_pipeline_free(es_pipeline *pipeline);
void es_pipeline_start(es_pipeline *pipeline);
void es_pipeline_stop(es_pipeline *pipeline);
/* Collective. */
void es_pipeline_report(const es_pipeline *pipeline, json_t *details);

/* ---- The controller (controller.c) ---- */

/* Takes in results, and posts events. Returns whether it did anything. */
bool es_pipeline_step(es_pipeline *pipeline, es_warp_limit limit);

/* Of the events that are neither in the queue nor concluded. */
es_stamp es_pipeline_earliest(const es_pipeline *pipeline);

/* Waits until every event is back in the queue, or has run. */
void es_pipeline_drain(es_pipeline *pipeline);

#endif
