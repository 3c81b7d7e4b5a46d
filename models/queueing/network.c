/* The networks of Tay and Teo, "Performance Optimization of Throttled Time-Warp Simulation". */
#include "models/queueing/network.h"

#include <inttypes.h>

static const struct {
    uint64_t size, most_size; /* every rank holds all the links, which is what limits the size */
    double interarrival;      /* in service times: it loads the stations by half */
} shapes[] = {
    [ES_QN_PIPELINE] = {.size = 6, .most_size = 1 << 20, .interarrival = 2},
    [ES_QN_OMEGA] = {.size = 8, .most_size = 1 << 16, .interarrival = 4},
    [ES_QN_TORUS] = {.size = 4, .most_size = 1 << 10},
};

/* The paper's heterogeneous examples, in its seconds. */
static const double pipeline_service = 100, pipeline_slowing = 5, torus_service = 1.0 / 60;

/* Each station is five times as slow as the last, and a double ends near 5^441. */
static const uint64_t longest_heterogeneous = 100;

static void fill_defaults(es_qn_params *p)
{
    if (p->size == 0)
        p->size = shapes[p->topology].size;
    if (p->service == 0 && p->heterogeneous)
        p->service = p->topology == ES_QN_TORUS ? torus_service : pipeline_service;
    if (p->service == 0)
        p->service = 1;
    if (p->interarrival == 0)
        p->interarrival = p->heterogeneous ? p->service / pipeline_slowing
                                           : p->service * shapes[p->topology].interarrival;
}

static bool check(es_setup *setup, const es_qn_params *p)
{
    const bool omega = p->topology == ES_QN_OMEGA;
    if (p->size > shapes[p->topology].most_size)
        es_refuse(setup, "size", "%" PRIu64 " is above this topology's limit of %" PRIu64, p->size,
                  shapes[p->topology].most_size);
    else if (omega && (p->size < 2 || (p->size & (p->size - 1)) != 0))
        es_refuse(setup, "size",
                  "an Omega network has 2, 4, 8, 16... inputs: %" PRIu64
                  " is not such a power of two",
                  p->size);
    else if (omega && p->heterogeneous)
        es_refuse(setup, "heterogeneous",
                  "only the pipeline and the torus have a heterogeneous form, not omega");
    else if (p->topology == ES_QN_PIPELINE && p->heterogeneous && p->size > longest_heterogeneous)
        es_refuse(setup, "size", "a heterogeneous pipeline has at most %" PRIu64 " stations",
                  longest_heterogeneous);
    else
        return true;
    return false;
}

bool es_qn_settle(es_setup *setup, es_qn_params *p)
{
    if (p->topology == ES_QN_TORUS)
        es_ignore(setup, "interarrival", "on the torus, which has no sources");
    else
        es_ignore(setup, "jobs", "unless queueing.topology is torus");
    fill_defaults(p);
    if (!check(setup, p))
        return false;
    if (p->topology == ES_QN_PIPELINE) {
        p->stations = p->size;
        p->sources = 1;
    } else if (p->topology == ES_QN_OMEGA) {
        for (uint64_t lines = p->size; lines > 1; lines /= 2)
            p->stations += p->size / 2;
        p->sources = p->size;
    } else {
        p->stations = p->size * p->size;
    }
    return true;
}

double es_qn_mean_service(const es_qn_params *p, uint64_t station)
{
    if (!p->heterogeneous)
        return p->service;
    if (p->topology == ES_QN_TORUS) /* size * row + column, both counted from 1 */
        return p->service * (double)(p->size + station + 1);
    double mean = p->service;
    for (uint64_t i = 0; i < station; i++)
        mean *= pipeline_slowing;
    return mean;
}

/* Switches are numbered stage by stage. The perfect shuffle before a stage rotates a line's number
 * to the left, and a switch takes two lines, so it is the line's top bit that is dropped. */
static uint32_t omega_exits(const es_qn_params *p, uint64_t id, uint64_t *exits)
{
    const uint64_t per_stage = p->size / 2;
    if (id >= p->stations) {
        exits[0] = (id - p->stations) % per_stage;
        return 1;
    }
    const uint64_t next_stage = id - id % per_stage + per_stage;
    exits[0] = next_stage + 2 * id % per_stage;
    exits[1] = next_stage + (2 * id + 1) % per_stage;
    return next_stage < p->stations ? 2 : 0;
}

/* East, south, west and north. The heterogeneous torus uses only the first two. */
static uint32_t torus_exits(const es_qn_params *p, uint64_t id, uint64_t *exits)
{
    const uint64_t row = id - id % p->size;
    exits[0] = row + (id + 1) % p->size;
    exits[1] = (id + p->size) % p->stations;
    exits[2] = row + (id + p->size - 1) % p->size;
    exits[3] = (id + p->stations - p->size) % p->stations;
    return p->heterogeneous ? 2 : 4;
}

uint32_t es_qn_exits(const es_qn_params *p, uint64_t id, uint64_t exits[ES_QN_MOST_EXITS])
{
    if (p->topology == ES_QN_OMEGA)
        return omega_exits(p, id, exits);
    if (p->topology == ES_QN_TORUS)
        return torus_exits(p, id, exits);
    exits[0] = id == p->stations ? 0 : id + 1;
    return id + 1 != p->stations;
}

uint32_t es_qn_rank_of(const void *params, uint64_t id, uint32_t ranks)
{
    const es_qn_params *const p = params;
    uint64_t station[ES_QN_MOST_EXITS] = {id};
    if (id >= p->stations)
        es_qn_exits(p, id, station);
    return (uint32_t)(ranks < p->stations ? station[0] * ranks / p->stations : station[0]);
}
