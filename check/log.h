/* What the passes of a check share. Each pass is a process of its own, in which no handler
 * has run, so each meets the model's globals untouched, and a crash in one can be reported. */
#ifndef ES_CHECK_LOG_H
#define ES_CHECK_LOG_H

#include "check/check.h"

/* What a step did, in a form that does not depend on where the LP's arena lies. */
typedef struct es_fingerprint {
    uint64_t state, sends, draws, results;
} es_fingerprint;

typedef struct es_logged {
    es_step step;
    es_fingerprint outcome;
    uint64_t next; /* the offset of its LP's next step, or 0 */
    uint8_t payload[];
} es_logged;

typedef struct es_log {
    es_verdict verdict;
    es_step current; /* to blame for a crash */
    bool undoing;    /* the current step's reverse handler is running */
    bool pass_began, pass_ended;
    int file;            /* that holds the log, and that every pass inherits */
    bool full;           /* nothing more is logged, so the log is a prefix of the run */
    int cut_file;        /* that holds the LPs at the cut */
    bool cut_lost;       /* they could not be saved or loaded, through no fault of the model */
    uint64_t cut_offset; /* of the first step after the cut, or 0 until that is made */
    uint64_t capacity, used;
    uint64_t reserve;                      /* of the capacity, for `finish` */
    _Alignas(es_logged) uint8_t entries[]; /* first every LP's `init`, in order of id */
} es_log;

/* Shared memory, with room for the LPs' `init` and `finish` and for `room` bytes of events. */
es_log *es_log_new(uint64_t lps, uint64_t room, GError **error);
/* The same log, in a program that has inherited its file. */
es_log *es_log_join(int file, GError **error);
void es_log_free(es_log *log);

static inline es_logged *es_log_at(es_log *log, uint64_t offset)
{
    return (es_logged *)(void *)(log->entries + offset);
}

/* `latest` holds the offset of the LP's latest entry, and is updated. */
void es_log_append(es_log *log, const es_step *step, const void *payload, es_fingerprint outcome,
                   uint64_t *latest);

/* Blames the current step, unless a flaw is known at that step or before it. Returns false. */
bool es_log_flaw(es_log *log, es_flaw_kind kind, uint64_t offset, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

/* Whether a flaw at this step would be the first. */
static inline bool es_log_wants(const es_log *log, const es_step *step)
{
    return log->verdict.flaw.kind == ES_FLAW_NONE || step->order < log->verdict.flaw.step.order;
}

#endif
