/* What the parts of compat/ share. ROSS's interface passes no context, so a process holds one
 * simulation, and this folder alone keeps its state in static variables. */
#ifndef ES_ROSS_GLOBALS_H
#define ES_ROSS_GLOBALS_H

#include "compat/include/ross.h"
#include "engine/lp/mapping.h"
#include "engine/run/simulation.h"

/* Not in ross.h, because some models have a static variable of this name. */
extern ES_API unsigned nkp_per_pe;

/* With one stream, this is two cache lines. */
typedef struct es_ross_lp {
    tw_lp model;      /* first, so that a pointer to either serves for both */
    uint32_t ties[4]; /* the hidden stream, which orders events of equal time */
    tw_rng_stream streams[];
} es_ross_lp;

/* What a forward handler leaves for the reverse and commit handlers. It starts zeroed. */
typedef struct es_ross_undo {
    tw_bf bits;
    uint32_t created;  /* events, each of which drew from the hidden stream */
    uint32_t past_end; /* those of them that were discarded */
    bool irreversible; /* its `revent` must not run */
    bool suspends;
    struct es_ross_attachment *attachments; /* the newest first */
    void *message;                          /* the model's own copy: in `room`, or in the pool */
    _Alignas(8) uint8_t room[];
} es_ross_undo;

/* Of a tw_event. */
enum {
    ES_ROSS_OPEN,
    ES_ROSS_DISCARDED, /* past the end, or refused: sending it does nothing */
    ES_ROSS_SENT,
    ES_ROSS_ROUTED,    /* the engine has it */
    ES_ROSS_ABANDONED, /* its handler returned without sending it */
    ES_ROSS_HELD       /* by the model, which took it from the queue */
};

/* What the program is doing. The first four come in this order, and the last is last. */
typedef enum es_ross_stage {
    ES_ROSS_LOADED,
    ES_ROSS_STARTED, /* tw_init has returned */
    ES_ROSS_DEFINED, /* tw_define_lps has returned */
    ES_ROSS_INITIALISING,
    ES_ROSS_FORWARD,
    ES_ROSS_REVERSING,
    ES_ROSS_COMMITTING,
    ES_ROSS_PAUSED, /* for the GVT hook */
    ES_ROSS_FINISHED
} es_ross_stage;

typedef struct es_ross_process {
    es_ross_stage stage;
    /* The event whose handler is running. Before the first, only its time of 0 is set. */
    tw_event event;
    es_ross_undo *undo;
    es_lp *context;

    es_sim *sim;
    double end;  /* g_tw_ts_end as the run began, or as the model has lowered it since */
    bool undoes; /* events may be undone */
    /* Set where messages are long. A message is then made in the engine's pool and handled there,
     * so on its rank it is copied only for the log. */
    es_memory *pool;
    bool *suspended; /* by index; NULL until an LP is */
    uint32_t ranks;
    uint32_t streams; /* of each LP */
    size_t message_size;
    uint64_t past_end; /* sends that were discarded, by committed events */
    uint64_t dropped;  /* events that the engine ran after `end` was lowered */
    bool lends_comm;   /* tw_comm_set was called, so MPI is the model's to finalise */
} es_ross_process;

extern es_ross_process es_ross;

static inline es_ross_lp *es_ross_lp_of(tw_lp *lp)
{
    return (es_ross_lp *)lp;
}

#endif
