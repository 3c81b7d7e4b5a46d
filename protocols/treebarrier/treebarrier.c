/* The tree barrier. The earliest pending event is reduced up a tree of ranks, and the release comes
 * down. That time plus the lookahead is a lower bound on the time stamp (LBTS) of whatever a rank
 * may yet receive, so all before it is safe. The window jumps over empty time. */
#include "engine/pe/protocol.h"
#include "protocols/protocols.h"

typedef struct settings {
    uint64_t fanout;
} settings;

static const es_option options[] = {
    {.key = "fanout",
     .type = ES_INTEGER,
     .offset = offsetof(settings, fanout),
     .preset = G_STRINGIFY(ES_DEFAULT_FANOUT),
     .min = 1,
     .max = 1 << 20,
     .help = "children of a rank in the tree within its node, and of a node in the tree of nodes"},
    {0},
};

static const es_section section = {.name = "treebarrier",
                                   .help = "the tree barrier protocol",
                                   .options = options,
                                   .size = sizeof(settings)};

static void *open_tree(es_pe *pe, const es_config *config, G_GNUC_UNUSED GError **error)
{
    const settings *const chosen = es_config_values(config, section.name);
    es_round_set_fanout(&pe->round, (uint32_t)chosen->fanout);
    return NULL;
}

static void run(es_pe *pe, G_GNUC_UNUSED void *state)
{
    while (!pe->over) {
        const es_stamp lbts = es_safe_bound(&pe->gvt, pe->model.lookahead);
        es_pe_advance_to(pe, &lbts);
        es_pe_barrier(pe);
        ES_ASSERT(pe->over || !es_stamp_before(&pe->gvt, &lbts) || !isinf(pe->model.stop_notice));
    }
}

static void report(es_pe *pe, G_GNUC_UNUSED void *state, G_GNUC_UNUSED const es_totals *totals,
                   json_t *details)
{
    json_object_set_new(details, "tree_depth", json_integer(pe->round.tree.depth));
}

const es_protocol es_treebarrier = {
    .name = "treebarrier",
    .help = "conservative: safe windows, agreed over a tree",
    .sections = {&section},
    .needs_lookahead = true,
    .open = open_tree,
    .run = run,
    .report = report,
    .details = (const char *const[]){"tree_depth", NULL},
};
