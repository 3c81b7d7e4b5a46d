/* What Time Warp publishes: a way to hold its optimism back. The throttles are policies, and Wolf
 * calls are Time Warp plus one more. A policy can only delay events, so it cannot change a result,
 * nor stall the run: an event at GVT is always allowed. */
#ifndef ES_TIMEWARP_POLICY_H
#define ES_TIMEWARP_POLICY_H

#include "engine/pe/protocol.h"

/* What the next batch may run. */
typedef struct es_warp_limit {
    double until; /* no event later than this */
    uint32_t events;
    bool ample; /* the rank is so far from `until` that a round is of little use yet */
} es_warp_limit;

typedef struct es_rollback {
    double to;    /* the time of the straggler or anti-message */
    double from;  /* the time of the latest event that was undone */
    bool primary; /* a straggler caused it */
} es_rollback;

enum {
    /* A tally's figures from this one on belong to the throttle. */
    ES_THROTTLE_FIGURE = 3
};

/* Every function but `limit` is optional. Each is called on the rank's main thread. */
typedef struct es_warp_policy {
    void *self;
    /* Before each batch: lowers the limit. `next` is the time of the earliest pending event. */
    void (*limit)(void *self, double next, es_warp_limit *limit);
    /* After each batch. `moved` is false if the rank could do nothing. */
    void (*after_batch)(void *self, bool moved);
    /* During a rollback, for each send to another rank that it undoes. */
    void (*undone_send)(void *self, uint32_t rank);
    /* After a rollback, which ends its batch. */
    void (*rolled_back)(void *self, const es_rollback *rollback);
    /* When the rank joins a GVT round, and when its result is in. */
    void (*contribute)(void *self, es_tally *tally);
    void (*new_gvt)(void *self, const es_tally *tally);
    /* Collective. */
    void (*report)(void *self, json_t *details);
    void (*close)(void *self);
} es_warp_policy;

typedef struct es_warp es_warp;

/* A protocol that builds on Time Warp reads this section, and uses these as its own functions. */
extern const es_section es_timewarp_section;
void *es_warp_open(es_pe *pe, const es_config *config, GError **error);
void es_warp_run(es_pe *pe, void *state);
void es_warp_report(es_pe *pe, void *state, const es_totals *totals, json_t *details);
void es_warp_close(void *state);

#define ES_WARP_DETAILS                                                                            \
    "events_coasted", "large_states_saved", "sends_kept", "cancelbacks", "window", "spread",       \
        "diameter", "windows", "pipeline_depth", "squashes_with_restore", "predicted_wall_s",      \
        "prediction_error", "prediction_inputs.undone_per_event", "prediction_inputs.event_s",     \
        "prediction_inputs.buffer_s", "prediction_inputs.transmit_s",                              \
        "prediction_inputs.gvt_interval", "prediction_inputs.amplifier"

/* There is room for one policy beside the throttle. Time Warp will close it. */
void es_warp_add_policy(es_warp *warp, es_warp_policy policy);

#endif
