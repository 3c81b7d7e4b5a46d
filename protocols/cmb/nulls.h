/* The policies for when to send null messages, and what to promise in them. */
#ifndef ES_CMB_NULLS_H
#define ES_CMB_NULLS_H

#include "protocols/cmb/forecast.h"

typedef enum es_null_choice {
    ES_NULLS_AUTO,
    ES_NULLS_BASELINE,
    ES_NULLS_SAFE,
    ES_NULLS_BLOCKED,
    ES_NULLS_EDGE,
    ES_NULLS_FORECAST,
    ES_NULLS_PACED,
    ES_NULL_CHOICES
} es_null_choice;

extern const char *const es_null_names[ES_NULL_CHOICES + 1];

typedef struct es_cmb_rank {
    es_pe *pe;
    es_null_choice policy; /* never ES_NULLS_AUTO */
    es_channels channels;
    es_forecaster *forecaster;
    es_stamp known_safe; /* by the latest round, whatever the clocks say */
    es_stamp gate;       /* holds this rank back while another is short of memory */
    bool by_edges;       /* it visits every half tick, as a clocked simulator does */
    uint64_t edge;       /* the next one, in half ticks */
    double announced;    /* the time from which the latest nulls were reckoned */
    uint32_t patience;   /* nulls on each channel, without an event, before it calls a round */
} es_cmb_rank;

/* Resolves `auto`, and refuses a policy that needs what the model lacks. */
bool es_nulls_choose(es_null_choice *policy, const es_model_facts *model, GError **error);

/* Runs some safe events and sends the nulls that are due. Returns whether it got anywhere. */
bool es_nulls_step(es_cmb_rank *cmb);

static inline double es_cmb_next_edge(const es_cmb_rank *cmb)
{
    return (double)cmb->edge * cmb->pe->model.period / 2;
}

#endif
