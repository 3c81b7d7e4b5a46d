/* Fujimoto's PHOLD: a fixed population of events that hop between LPs at random. */
#include <math.h>
#include <string.h>

#include "models/models.h"

typedef enum topology {
    UNIFORM,
    MESH,
    RING
} topology;

typedef enum grain_mode {
    COMPUTE,
    WAIT
} grain_mode;

typedef struct params {
    uint64_t lps, events;
    double remote, lookahead, mean;
    uint32_t topology;
    double hotspot;
    uint64_t hot_lps;
    double hot_period;
    double grain;
    uint32_t grain_mode;
    uint64_t payload, state;
    /* Derived. */
    uint64_t width; /* of the mesh */
    uint64_t grain_steps;
} params;

typedef struct state {
    uint64_t received;
    uint64_t ballast[]; /* the rest of phold.state */
} state;

enum {
    MOST_PAYLOAD = 64 << 10
};

/* The computed grain is a count of dependent multiplications, not a time to watch the clock for, so
 * that it takes longer on a slower core. Each takes about four cycles: this is their rate at 3 GHz.
 */
static const double steps_per_second = 0.75e9;

static const char *const topologies[] = {"uniform", "mesh", "ring", NULL};
static const char *const grain_modes[] = {"compute", "wait", NULL};

#define FIELD(name) .key = #name, .offset = offsetof(params, name)

static const es_option options[] = {
    {FIELD(lps), .type = ES_INTEGER, .preset = "1024", .min = 1, .help = "LPs in total"},
    {FIELD(events), .type = ES_INTEGER, .preset = "1", .help = "events that each LP starts with"},
    {FIELD(remote), .type = ES_REAL, .preset = "0.25", .max = 1,
     .help = "chance that an event goes to a drawn LP rather than to its sender"},
    {FIELD(lookahead), .type = ES_REAL, .preset = "0.1", .help = "the least delay"},
    {FIELD(mean), .type = ES_REAL, .preset = "1", .positive = true,
     .help = "the mean delay: lookahead + exponential(mean - lookahead)"},
    {FIELD(topology), .type = ES_CHOICE, .preset = "uniform", .choices = topologies,
     .help = "draw from all LPs, from four neighbours in a wrapped mesh, or from two in a ring"},
    {FIELD(hotspot), .type = ES_REAL, .preset = "1", .min = 1,
     .help = "a hot LP is this many times as likely to be drawn as any other"},
    {FIELD(hot_lps), .type = ES_INTEGER, .preset = "1", .min = 1,
     .help = "how many LPs are hot: a run of ids, at first from 0"},
    {FIELD(hot_period), .type = ES_REAL, .preset = "never", .positive = true, .word = "never",
     .help = "simulated time after which the hot spot moves on to the next run of LPs"},
    {FIELD(grain), .type = ES_DURATION, .preset = "0s", .max = 3600, .help = "work per event"},
    {FIELD(grain_mode), .type = ES_CHOICE, .preset = "compute", .choices = grain_modes,
     .help = "compute does a fixed amount of arithmetic; wait sleeps, and is charged as active"},
    {FIELD(payload), .type = ES_SIZE, .preset = "0", .max = MOST_PAYLOAD,
     .help = "bytes per event"},
    {FIELD(state), .type = ES_SIZE, .preset = "8", .max = 256 << 20,
     .help = "bytes per LP; it keeps 8 in any case"},
    {0},
};

static uint64_t first_hot(const es_lp *lp, const params *p)
{
    if (p->hot_period == 0)
        return 0;
    const double places = ceil((double)p->lps / (double)p->hot_lps);
    return (uint64_t)fmod(floor(es_now(lp) / p->hot_period), places) * p->hot_lps % p->lps;
}

/* Whether a draw among `count` places falls on the extra weight of the `hot` ones. */
static bool draws_hot(es_lp *lp, const params *p, uint64_t count, uint64_t hot)
{
    const double extra = (p->hotspot - 1) * (double)hot;
    return extra > 0 && es_random_uniform(lp) * ((double)count + extra) < extra;
}

static uint64_t draw_below(es_lp *lp, uint64_t hot)
{
    return hot > 1 ? es_random_below(lp, hot) : 0;
}

/* Returns how many there are, in a mesh or a ring. */
static uint64_t find_neighbours(const params *p, uint64_t id, uint64_t neighbours[4])
{
    const uint64_t width = p->topology == MESH ? p->width : p->lps;
    const uint64_t row = id - id % width;
    neighbours[0] = row + (id + 1) % width;
    neighbours[1] = row + (id + width - 1) % width;
    neighbours[2] = (id + width) % p->lps;
    neighbours[3] = (id + p->lps - width) % p->lps;
    return p->topology == MESH ? 4 : 2;
}

static uint64_t draw_target(es_lp *lp, const params *p)
{
    if (p->topology == UNIFORM)
        return draws_hot(lp, p, p->lps, p->hot_lps)
                   ? (first_hot(lp, p) + draw_below(lp, p->hot_lps)) % p->lps
                   : es_random_below(lp, p->lps);
    uint64_t neighbours[4];
    const uint64_t count = find_neighbours(p, es_id(lp), neighbours);
    uint64_t hot[4] = {0};
    uint64_t hot_count = 0;
    for (uint64_t i = 0; i < count && p->hotspot > 1; i++) {
        bool fresh = (neighbours[i] + p->lps - first_hot(lp, p)) % p->lps < p->hot_lps;
        for (uint64_t k = 0; k < hot_count; k++)
            fresh &= hot[k] != neighbours[i];
        if (fresh)
            hot[hot_count++] = neighbours[i];
    }
    return draws_hot(lp, p, count, hot_count) ? hot[draw_below(lp, hot_count)]
                                              : neighbours[es_random_below(lp, count)];
}

static double draw_delay(es_lp *lp, const params *p)
{
    return p->lookahead + es_random_exponential(lp, p->mean - p->lookahead);
}

static void work(es_lp *lp, const params *p)
{
    if (p->grain_mode == WAIT) {
        es_emulate_work(lp, p->grain);
        return;
    }
    uint64_t value = es_id(lp);
    for (uint64_t step = 0; step < p->grain_steps; step++)
        value = value * value + 1;
    volatile uint64_t kept = value;
    (void)kept;
}

static void init(es_lp *lp, void *unused)
{
    (void)unused;
    const params *const p = es_params(lp);
    uint8_t payload[MOST_PAYLOAD];
    memset(payload, (uint8_t)es_id(lp), p->payload);
    for (uint64_t i = 0; i < p->events && !es_failed(lp); i++)
        es_send(lp, es_id(lp), draw_delay(lp, p), payload, p->payload);
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    state *const s = own;
    s->received++;
    if (p->state >= 2 * sizeof(uint64_t))
        s->ballast[s->received % (p->state / sizeof(uint64_t) - 1)] += event->sender + 1;
    if (p->grain > 0)
        work(lp, p);
    const bool remote = es_random_uniform(lp) < p->remote;
    const double delay = draw_delay(lp, p);
    es_send(lp, remote ? draw_target(lp, p) : es_id(lp), delay, event->payload, event->size);
}

static void finish(es_lp *lp, const void *own)
{
    const double received = (double)((const state *)own)->received;
    es_record(lp, "events_received", received);
    es_record(lp, "busiest_lp_events", received);
}

/* Links spare CMB its nulls between ranks that are not neighbours. */
static void add_links(es_setup *model, const void *own, uint64_t id)
{
    const params *const p = own;
    uint64_t neighbours[4];
    const uint64_t count = find_neighbours(p, id, neighbours);
    for (uint64_t i = 0; i < count; i++)
        es_add_link(model, id, neighbours[i], p->lookahead);
}

static void setup(es_setup *model, void *own)
{
    params *const p = own;
    if (p->mean < p->lookahead)
        es_refuse(model, "mean", "%.15g is below the lookahead of %.15g", p->mean, p->lookahead);
    if (p->grain == 0)
        es_ignore(model, "grain_mode", "without phold.grain");
    if (p->remote == 0)
        es_ignore(model, "hotspot", "while phold.remote is 0");
    if (p->hot_lps > p->lps)
        es_refuse(model, "hot_lps", "there cannot be more hot LPs than phold.lps");
    if (p->hotspot == 1) {
        es_ignore(model, "hot_lps", "while phold.hotspot is 1");
        es_ignore(model, "hot_period", "while phold.hotspot is 1");
    }
    p->grain_steps = (uint64_t)(p->grain * steps_per_second);
    /* The mesh is the squarest rectangle of exactly that many LPs. */
    p->width = (uint64_t)sqrt((double)p->lps);
    while (p->topology == MESH && p->lps % p->width != 0 && p->lps <= UINT64_C(1) << 48)
        p->width--;
    p->width = p->lps / p->width;

    const es_lp_type type = {.name = "phold",
                             .state_size = p->state > sizeof(state) ? p->state : sizeof(state),
                             .init = init,
                             .event = event,
                             .finish = finish};
    es_add_lps(model, &type, p->lps);
    es_set_lookahead(model, p->lookahead);
    if (p->topology != UNIFORM)
        es_set_links(model, add_links);
    es_add_result(model, "events_received", ES_SUM);
    es_add_result(model, "busiest_lp_events", ES_MAX);
}

const es_model es_phold = {
    .abi = ES_ABI,
    .name = "phold",
    .help = "the PHOLD benchmark: events that hop between LPs at random",
    .options = options,
    .params_size = sizeof(params),
    .setup = setup,
};
