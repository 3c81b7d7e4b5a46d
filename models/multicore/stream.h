/* A core's synthetic stream of memory accesses. It depends on the seed, and never on timing. */
#ifndef ES_MULTICORE_STREAM_H
#define ES_MULTICORE_STREAM_H

#include "models/multicore/chip.h"

enum {
    ES_MC_RECENT = 8
};

typedef struct es_mc_stream {
    uint32_t recent[ES_MC_RECENT]; /* the lines that most accesses go back to, newest first */
    /* The access that is next. */
    uint32_t line;
    uint32_t store;
    uint64_t instructions; /* since the last access, with itself */
} es_mc_stream;

/* Both leave an access in the stream. */
void es_mc_stream_start(es_lp *lp, es_mc_stream *stream);
void es_mc_stream_next(es_lp *lp, es_mc_stream *stream);

#endif
