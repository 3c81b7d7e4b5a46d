#include "models/multicore/stream.h"

#include <string.h>

/* The shared region comes first in memory, and then the private region of each core. */
static uint32_t draw_line(es_lp *lp, const es_mc_params *p)
{
    if (es_random_uniform(lp) < p->sharing)
        return (uint32_t)es_random_below(lp, p->shared_lines);
    const uint32_t core = es_mc_node(p, ES_MC_CORE, es_id(lp));
    return p->shared_lines + core * p->private_lines +
           (uint32_t)es_random_below(lp, p->private_lines);
}

/* One line to begin with, so that a run does not open with a burst of misses. */
void es_mc_stream_start(es_lp *lp, es_mc_stream *stream)
{
    const uint32_t line = draw_line(lp, es_params(lp));
    for (uint32_t i = 0; i < ES_MC_RECENT; i++)
        stream->recent[i] = line;
    es_mc_stream_next(lp, stream);
}

void es_mc_stream_next(es_lp *lp, es_mc_stream *stream)
{
    const es_mc_params *const p = es_params(lp);
    if (es_random_uniform(lp) < p->miss_rate) {
        memmove(stream->recent + 1, stream->recent, sizeof stream->recent - sizeof *stream->recent);
        stream->line = stream->recent[0] = draw_line(lp, p);
    } else {
        stream->line = stream->recent[es_random_below(lp, ES_MC_RECENT)];
    }
    stream->store = es_random_uniform(lp) < p->stores;
    stream->instructions = es_random_geometric(lp, p->accesses);
}
