/* The shape of a queueing network. The stations are the first LPs, and the sources follow. */
#ifndef ES_QUEUEING_NETWORK_H
#define ES_QUEUEING_NETWORK_H

#include "ergosim.h"

typedef enum es_qn_topology {
    ES_QN_PIPELINE,
    ES_QN_OMEGA,
    ES_QN_TORUS
} es_qn_topology;

enum {
    ES_QN_MOST_EXITS = 4
};

typedef struct es_qn_params {
    uint32_t topology; /* es_qn_topology */
    uint64_t size;
    double interarrival, service, delay;
    uint64_t jobs;
    bool heterogeneous;
    /* Derived. */
    uint64_t stations, sources;
} es_qn_params;

/* Replaces each `auto` and derives the counts. Returns false if it refused the settings. */
bool es_qn_settle(es_setup *setup, es_qn_params *p);

double es_qn_mean_service(const es_qn_params *p, uint64_t station);

/* Lists where a job may go from a station or a source, all equally likely, and returns how many
 * places that is. With none, the job leaves the network. */
uint32_t es_qn_exits(const es_qn_params *p, uint64_t id, uint64_t exits[ES_QN_MOST_EXITS]);

/* Runs of stations, or one to a rank. A source shares the rank of the station that it feeds. */
uint32_t es_qn_rank_of(const void *params, uint64_t id, uint32_t ranks);

#endif
