/* The inside of a simulation, for what takes its parts over: the trace, the checker, and other
 * model interfaces. Protocols never see it. */
#ifndef ES_RUN_INTERNAL_H
#define ES_RUN_INTERNAL_H

#include "engine/model/setup.h"
#include "engine/pe/protocol.h"
#include "engine/run/simulation.h"

typedef struct es_cutter {
    es_cut_handler *handler;
    void *self;
    double spent_s;
} es_cutter;

struct es_sim {
    es_pe pe; /* first, so that the PE's tick finds its simulation */
    es_job job;
    es_setup setup;
    void *protocol_state;
    GArray *observers;
    GPtrArray *notes;
    guint notes_taken;
    es_thread_sample *thread_samples;
    double started;
    struct {
        es_pause_handler *handler;
        void *self;
        uint64_t rounds;
        GArray *cutters;  /* es_cutter */
        double cutters_s; /* spent in all of them */
        bool hurried;
        bool closed;        /* no protocol is open */
        bool opening;       /* so a wish must wait, or no leg might ever get anywhere */
        bool doomed;        /* a fault will end the run, so there are no more cuts */
        bool at_cut;        /* an interruption has left the run at one */
        double level_until; /* while the ranks draw level after it: when they must give up */
    } legs;
    bool loaded; /* its LPs come from a snapshot */
    bool whole;  /* every LP has been initialised or loaded */
    bool homes_are_blocks;
    const char *mapping; /* the name of the one that it started with */
    es_outcome outcome;
};

void es_sim_note(es_sim *sim, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Collective. Runs the protocol to the end, through every pause, and empties the network. */
void es_sim_run_legs(es_sim *sim);

/* Collective. The next leg opens it again. */
void es_sim_close_protocol(es_sim *sim);

/* In a pause: this rank's earliest pending event, or NULL. Those that were cancelled are gone. */
es_pending *es_sim_first_pending(es_sim *sim);

/* Collective, once the protocol has returned. Fills all of the outcome but `own`. */
void es_sim_conclude(es_sim *sim);

#endif
