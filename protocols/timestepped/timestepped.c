/* Time steps. Every rank visits every step, empty or not, with a barrier between one and the next.
 * Events keep their exact times. A step is no longer than the lookahead, so nothing that is sent
 * to another rank in a step can arrive within it. */
#include "engine/pe/protocol.h"
#include "protocols/protocols.h"

typedef struct settings {
    double step;
} settings;

static const es_option options[] = {
    {.key = "step",
     .type = ES_REAL,
     .offset = offsetof(settings, step),
     .preset = "auto",
     .positive = true,
     .word = "auto",
     .help = "simulated time per step, at most the lookahead; auto is the lookahead"},
    {0},
};

static const es_section section = {.name = "timestepped",
                                   .help = "the time-stepped protocol",
                                   .options = options,
                                   .size = sizeof(settings)};

/* At a microsecond or more for each barrier, so many take at least a quarter of an hour. */
static const double many_steps = 1e9;

static void *open_steps(es_pe *pe, const es_config *config, GError **error)
{
    const settings *const chosen = es_config_values(config, section.name);
    if (chosen->step > pe->model.lookahead) {
        es_error(error, ES_ERROR_USAGE,
                 "timestepped.step: %.15g is above the model's lookahead of %.15g", chosen->step,
                 pe->model.lookahead);
        return NULL;
    }
    settings *const state = g_new(settings, 1);
    state->step = chosen->step > 0 ? chosen->step : pe->model.lookahead;
    if (pe->end / state->step >= many_steps && !isinf(pe->end))
        es_pe_warn(pe,
                   "run.end is %.3g steps away, and timestepped visits each, empty or not, while "
                   "events are left; treebarrier skips empty time",
                   pe->end / state->step);
    return state;
}

/* Each boundary is the last plus the step, rounded as a send at that boundary would be. A product
 * of step and count could lie a hair beyond the lookahead. The steps end with the last event.
 * A model's short notice of a stop cuts a step into several. */
static void run(es_pe *pe, void *state)
{
    const double step = ((const settings *)state)->step;
    double boundary = pe->leg_start;
    while (!pe->over) {
        if (pe->gvt.time >= boundary)
            boundary += step;
        es_pe_advance_to(pe, &(es_stamp){.time = boundary});
        es_pe_barrier(pe);
        ES_ASSERT(pe->over || pe->gvt.time >= boundary || !isinf(pe->model.stop_notice));
    }
}

const es_protocol es_timestepped = {
    .name = "timestepped",
    .help = "conservative: fixed steps, with a barrier after each",
    .sections = {&section},
    .needs_lookahead = true,
    .open = open_steps,
    .run = run,
    .close = g_free,
};
