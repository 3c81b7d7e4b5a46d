/* Running a simulation: the engine as the program, the power module and the tests see it.
 * All state hangs off es_sim, so a process may run several, on communicators of its choice. */
#ifndef ES_RUN_SIMULATION_H
#define ES_RUN_SIMULATION_H

#include "engine/pe/descriptor.h"

typedef struct es_sim es_sim;

#define ES_USUAL_END 1000
#define ES_USUAL_END_TEXT G_STRINGIFY(ES_USUAL_END)

typedef enum es_transport_choice {
    ES_TRANSPORT_AUTO,
    ES_TRANSPORT_MESSAGES
} es_transport_choice;

typedef enum es_objective {
    ES_OBJECTIVE_TIME,
    ES_OBJECTIVE_ENERGY,
    ES_OBJECTIVE_EDP
} es_objective;

typedef enum es_migrate_choice {
    ES_MIGRATE_AUTO,
    ES_MIGRATE_YES,
    ES_MIGRATE_NO
} es_migrate_choice;

typedef struct es_run_settings {
    const char *model;    /* the caller looks these two up: */
    const char *protocol; /* the engine names no model and no protocol */
    double end;           /* 0 for the model's own */
    double warmup;
    uint64_t seed;
    uint32_t mapping;   /* es_mapping_choice */
    uint32_t idle;      /* es_idle_policy */
    uint64_t memory;    /* bytes per rank, or 0 for a share of what the machine has */
    uint32_t transport; /* es_transport_choice */
    uint32_t routing;   /* es_routing */
    bool batching;
    /* For the caller: */
    double wall_limit_s; /* or 0 */
    uint32_t objective;  /* es_objective */
    uint32_t migrate;    /* es_migrate_choice */
} es_run_settings;

extern const es_section es_run_section;

/* The section that holds a model's options. */
es_section es_model_section(const es_model *model);

typedef struct es_job {
    MPI_Comm comm;
    const es_config *config; /* resolved, with [run], the model's and the protocol's sections */
    const es_model *model;
    const es_protocol *protocol;
    const es_protocol *const *alternatives; /* to name if `protocol` does not fit; ends with NULL */
} es_job;

/* The same on every rank, except for `own` and `details`. The simulation owns it. */
typedef struct es_outcome {
    es_status status;
    const char *stop_reason; /* "end time reached", "no events left", or the cause */
    uint64_t digest;         /* meaningful only if completed */
    json_t *results;         /* the model's figures, by name; so far, if it was interrupted */
    json_t *tables;          /* made from the results, as engine/results/results.h describes them */
    json_t *inputs;          /* the files that the model read */
    double end_time;         /* that the run was given; it may be infinite */
    json_t *details;         /* the protocol's own figures, on rank 0 */
    double last_event_time;  /* NaN if no event was committed */
    uint64_t lps;
    const char *mapping;        /* the name of the one that was used */
    double links_cut;           /* the share of the links that join two ranks; NaN without links */
    uint64_t records_relayed;   /* once for each rank that passed them on */
    uint32_t most_peers;        /* the ranks that any one rank sent packets to */
    uint64_t most_memory_bytes; /* that any one rank had at once, of what run.memory counts */
    bool finished;              /* the `finish` handlers have run, and none has failed */
    bool oversubscribed;        /* some node has more threads than processors for them */
    bool emulated_work;         /* the model called es_emulate_work */
    es_totals totals;
    es_sample own; /* this rank at the end */
} es_outcome;

/* Called on the rank's main thread, at its own pace: `begin` as the clock starts, `tick` about
 * once a millisecond (between events, and while waiting) and `end` as the clock stops. `tick` must
 * be quick, and never wait for another rank. Each is optional. */
typedef struct es_observer {
    void *self;
    void (*starting)(void *self); /* often, while the LPs are initialised */
    void (*begin)(void *self);
    void (*tick)(void *self, const es_sample *sample);
    void (*end)(void *self, const es_sample *sample);
} es_observer;

/* A cut: every event before `time` is committed, no other has run, none is in transit, and no
 * protocol is open. */
typedef struct es_pause {
    double time; /* beyond the end, if that is what was asked for */
    double next; /* of the earliest event on any rank, or infinite if none is left to run */
} es_pause;

/* Called on every rank. It may change LPs and pending events, and must add none before the cut. */
typedef void es_pause_handler(void *self, const es_pause *pause);

/* A cut that a rank wished for, or that an interruption made. No event is in transit, all that have
 * run are committed, and each LP will get only later ones. But some LPs may be well beyond `time`.
 */
typedef struct es_cut {
    double time;     /* every event before it has run */
    double leg_s;    /* how long the protocol has just run */
    double others_s; /* that this rank has spent in the other handlers, in all cuts so far */
    bool wished;     /* by this handler's owner, on some rank */
    bool last;       /* the run is interrupted, and its LPs and protocol must stay as they are */
} es_cut;

/* Called on every rank, at every such cut. */
typedef void es_cut_handler(void *self, const es_cut *cut);

/* Collective. Checks the job and lays out the LPs, but runs no handler. Every rank gets the same
 * error. What the job points to must outlive the simulation. */
es_sim *es_sim_open(const es_job *job, GError **error);

/* The next thing that the user should know, or NULL. There may be some once the simulation is open,
 * and more once it has run. Only rank 0 is sure to have them all. */
const char *es_sim_next_note(es_sim *sim);

/* The end time, which may be infinite. */
double es_sim_end(const es_sim *sim);
/* Whether the model has an end time of its own. */
bool es_sim_has_own_end(const es_sim *sim);

/* Has the user told, if they set section.key, that it has no effect, and why. */
void es_sim_ignore(es_sim *sim, const char *section, const char *key, const char *why);

/* Observers are called in the order in which they were added. */
void es_sim_observe(es_sim *sim, es_observer observer);

/* Every rank must ask for the same pauses: before the run or in a pause, or, under a protocol of
 * one rank, from an event. A pause that finds no event left, and adds none, is the last. */
void es_sim_on_pause(es_sim *sim, es_pause_handler *handler, void *self);
/* One pause at this time, in place of any that was asked for. An infinite time means none. */
void es_sim_pause_at(es_sim *sim, double time);
/* A pause just after GVT whenever a leg has had so many rounds; 0 means none. It replaces a later
 * pause. It is not for CMB, which commits events beyond GVT. */
void es_sim_pause_after(es_sim *sim, uint64_t rounds);

/* Returns the wish by which its owner can ask for a cut. Handlers are called in the order added. */
uint64_t es_sim_on_cut(es_sim *sim, es_cut_handler *handler, void *self);
/* From an observer on any rank. The cut comes with the next round, unless the run ends first. */
void es_sim_wish(es_sim *sim, uint64_t wish);

/* From an observer that interrupts the run: it may be killed soon. */
void es_sim_hurry(es_sim *sim);

/* In a cut: this rank as an observer would see it. */
es_sample es_sim_sample(es_sim *sim);
/* Whether a protocol can run the model on the ranks that hold its LPs now. */
bool es_sim_fits(const es_sim *sim, const es_protocol *protocol);
/* In a cut that is not the last: the next leg is this protocol's, which must fit. */
void es_sim_switch(es_sim *sim, const es_protocol *protocol);

/* Collective, and called once. Initialises the LPs unless they were loaded, then runs. */
const es_outcome *es_sim_run(es_sim *sim);

/* Collective. */
void es_sim_close(es_sim *sim);

/* Ends the run early on every rank. An observer may call it; a signal handler may not. */
void es_sim_stop(es_sim *sim, es_status status, const char *reason);

/* The threads of this rank: the main one, then any that the protocol adds. */
uint32_t es_sim_thread_count(const es_sim *sim);

/* The system's number for the processor that the engine pins a thread to. It is -1 where the
 * engine does not pin, as with one thread, whose binding is the launcher's. */
int32_t es_sim_thread_cpu(const es_sim *sim, uint32_t thread);

/* Emulates a slower core: its work takes 1/speed times as long, for a speed in (0, 1]. */
void es_sim_set_speed(es_sim *sim, uint32_t thread, double speed);

#endif
