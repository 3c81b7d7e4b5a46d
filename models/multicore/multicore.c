/* The tiled multicore of Wang and others, "Optimizing Parallel Simulation of Multicore Systems
 * Using Domain-Specific Knowledge": its options, its links and its partition. chip.h has the plan.
 */
#include <inttypes.h>

#include "models/models.h"
#include "models/multicore/chip.h"

/* The paper's: a little below the delay of one tick that every link has. */
static const double lookahead = 0.9;

#define FIELD(name) .key = #name, .offset = offsetof(es_mc_params, name)

static const es_option options[] = {
    {FIELD(cores), .type = ES_INTEGER, .preset = "16", .min = 1, .max = ES_MC_MOST_CORES,
     .help = "cores, each with a private L1 and a slice of the shared L2"},
    {FIELD(miss_rate), .type = ES_REAL, .preset = "0.01", .max = 1,
     .help = "chance that an access goes to a drawn line rather than to a recent one"},
    {FIELD(accesses), .type = ES_REAL, .preset = "0.3", .min = 1e-6, .max = 1,
     .help = "share of the instructions that access memory"},
    {FIELD(stores), .type = ES_REAL, .preset = "0.3", .max = 1,
     .help = "share of the accesses that write"},
    {FIELD(sharing), .type = ES_REAL, .preset = "0.1", .max = 1,
     .help = "chance that a drawn line is in the shared region rather than the core's own"},
    {FIELD(private_size), .type = ES_SIZE, .preset = "128KB", .min = ES_MC_LINE_BYTES,
     .max = 256 << 20, .help = "each core's own region of memory"},
    {FIELD(shared_size), .type = ES_SIZE, .preset = "64KB", .min = ES_MC_LINE_BYTES,
     .max = 256 << 20, .help = "the region of memory that all cores use"},
    {FIELD(l1_size), .type = ES_SIZE, .preset = "32KB", .positive = true, .max = 256 << 20,
     .help = "capacity of each L1, which has 4 ways and lines of 64 bytes"},
    {FIELD(l2_size), .type = ES_SIZE, .preset = "256KB", .positive = true, .max = 256 << 20,
     .help = "capacity of each L2 slice, likewise"},
    {FIELD(memory_latency), .type = ES_INTEGER, .preset = "100", .min = 1, .max = 1e9,
     .help = "ticks that the memory controller takes over a read or a write"},
    {FIELD(grain), .type = ES_DURATION, .preset = "0s", .max = 3600,
     .help = "emulated work for each core in every tick, as a cycle-accurate core would take"},
    {FIELD(network_grain), .type = ES_DURATION, .preset = "0s", .max = 3600,
     .help = "the same for the whole network"},
    {0},
};

static uint32_t count_units(es_setup *model, const char *key, uint64_t size, uint32_t unit,
                            const char *units)
{
    if (size % unit != 0)
        es_refuse(model, key, "%" PRIu64 " bytes are no whole number of %s, which have %" PRIu32,
                  size, units, unit);
    return (uint32_t)(size / unit);
}

static void derive(es_setup *model, es_mc_params *p)
{
    const uint32_t line = ES_MC_LINE_BYTES;
    p->private_lines = count_units(model, "private_size", p->private_size, line, "lines");
    p->shared_lines = count_units(model, "shared_size", p->shared_size, line, "lines");
    p->l1_sets = count_units(model, "l1_size", p->l1_size, ES_MC_WAYS * line, "sets");
    p->l2_sets = count_units(model, "l2_size", p->l2_size, ES_MC_WAYS * line, "sets");
    /* The least torus that is square, or one column wider, with a node for memory too. */
    p->width = p->height = 1;
    while (p->width * p->height <= p->cores)
        if (p->width == p->height)
            p->width++;
        else
            p->height++;
}

static void add_parts(es_setup *model, es_mc_params *p)
{
    const struct {
        es_lp_type type;
        uint64_t count;
    } parts[ES_MC_PARTS] = {
        [ES_MC_CORE] = {es_mc_core_type(p), p->cores},
        [ES_MC_SLICE] = {es_mc_slice_type(p), p->cores},
        [ES_MC_MEMORY] = {es_mc_memory_type(), 1},
        [ES_MC_INTERFACE] = {es_mc_interface_type(), p->cores + 1},
        [ES_MC_ROUTER] = {es_mc_router_type(), (uint64_t)p->width * p->height},
        [ES_MC_LOAD] = {es_mc_load_type(), p->grain + p->network_grain > 0 ? p->cores + 1 : 0},
    };
    for (es_mc_part part = 0; part < ES_MC_PARTS; part++) {
        if (parts[part].count > 0)
            es_add_lps(model, &parts[part].type, parts[part].count);
        p->first[part + 1] = p->first[part] + (uint32_t)parts[part].count;
    }
}

static void join(es_setup *model, uint64_t a, uint64_t b)
{
    es_add_link(model, a, b, lookahead);
    es_add_link(model, b, a, lookahead);
}

static void add_links(es_setup *model, const es_mc_params *p)
{
    for (uint32_t node = 0; node < p->width * p->height; node++) {
        const uint64_t router = es_mc_id(p, ES_MC_ROUTER, node);
        const uint64_t interface = es_mc_id(p, ES_MC_INTERFACE, node);
        join(model, router, es_mc_neighbour(p, node, ES_MC_EAST));
        join(model, router, es_mc_neighbour(p, node, ES_MC_SOUTH));
        if (node <= p->cores)
            join(model, router, interface);
        if (node == p->cores)
            join(model, interface, es_mc_id(p, ES_MC_MEMORY, node));
        if (node < p->cores) {
            join(model, interface, es_mc_id(p, ES_MC_CORE, node));
            join(model, interface, es_mc_id(p, ES_MC_SLICE, node));
        }
    }
}

/* The star: the network and memory on rank 0, and each core with its caches on another. */
static uint32_t rank_of(const void *params, uint64_t id, uint32_t ranks)
{
    const es_mc_params *const p = params;
    const uint32_t cores = (uint32_t)p->cores;
    const uint32_t core = id >= p->first[ES_MC_LOAD]    ? es_mc_node(p, ES_MC_LOAD, id)
                          : id < p->first[ES_MC_MEMORY] ? (uint32_t)id % cores
                                                        : cores;
    if (ranks == 1 || core == cores)
        return 0;
    return 1 + (ranks > cores ? core : core * (ranks - 1) / cores);
}

static void setup(es_setup *model, void *own)
{
    es_mc_params *const p = own;
    derive(model, p);
    add_parts(model, p);
    add_links(model, p);
    es_set_clock(model, 1);
    es_set_mapping(model, rank_of);
    es_add_result(model, "instructions", ES_SUM);
    es_add_result(model, "l1_miss_rate", ES_MEAN);
    es_add_result(model, "l2_miss_rate", ES_MEAN);
    es_add_result(model, "miss_latency", ES_MEAN);
}

const es_model es_multicore = {
    .abi = ES_ABI,
    .name = "multicore",
    .help = "cores with MESI caches on a torus of flit-level routers; time is in ticks",
    .options = options,
    .params_size = sizeof(es_mc_params),
    .setup = setup,
};
