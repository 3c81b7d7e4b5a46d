/* Links fall into classes by lookahead. A class starts at the least lookahead that no earlier one
 * holds, and ends before twice that; so 0 is a class of its own. The shortest classes are joined
 * into groups, as many as leave the ranks balanced, and the partitioner deals out the groups. */
#include "engine/lp/partition.h"

#include <math.h>

#include "engine/lp/blocks.h"

/* A share of the links that is not worth a table and the time to partition. */
static const double negligible_cut = 0.01;
/* The most LPs on a rank, over an even share. To keep links of 0 inside is worth more, because one
 * between ranks rules out the conservative protocols. */
static const double usual_excess = 1.1, zero_excess = 1.5;

typedef struct problem {
    const GArray *links;
    uint32_t lp_count, ranks;
    GArray *starts; /* double: where each class starts, and then infinity */
} problem;

typedef struct cut {
    uint32_t links;
    uint32_t whole_classes; /* how many of the shortest have no link cut */
} cut;

static double start_of(const problem *self, uint32_t class)
{
    return g_array_index(self->starts, double, class);
}

static GArray *find_classes(const GArray *links)
{
    GArray *const starts = g_array_new(FALSE, FALSE, sizeof(double));
    for (double start = -1; isfinite(start);) {
        double next = INFINITY;
        for (guint i = 0; i < links->len; i++) {
            const double lookahead = g_array_index(links, es_link, i).lookahead;
            if (lookahead < next && lookahead > start && lookahead >= 2 * start)
                next = lookahead;
        }
        start = next;
        g_array_append_val(starts, start);
    }
    return starts;
}

/* Without `rank_of`, the cut of blocks. */
static cut measure(const problem *self, const uint32_t *rank_of)
{
    const es_blocks blocks = es_blocks_of(self->lp_count, self->ranks);
    cut result = {.whole_classes = self->starts->len - 1};
    for (guint i = 0; i < self->links->len; i++) {
        const es_link *const link = &g_array_index(self->links, es_link, i);
        if (rank_of ? rank_of[link->from] == rank_of[link->to]
                    : es_blocks_rank(&blocks, link->from) == es_blocks_rank(&blocks, link->to))
            continue;
        result.links++;
        while (link->lookahead < start_of(self, result.whole_classes))
            result.whole_classes--;
    }
    return result;
}

/* The most LPs that a rank may hold for the sake of joining so many classes. Never all of them. */
static uint32_t capacity(const problem *self, uint32_t classes)
{
    const double share = ceil((double)self->lp_count / self->ranks);
    const bool only_zero = classes == 1 && start_of(self, 0) == 0;
    return (uint32_t)fmin(only_zero ? ceil(share * zero_excess) : share * usual_excess,
                          self->lp_count - 1);
}

/* The most classes that can be joined with no group too large for a rank. */
static uint32_t count_joinable(const problem *self)
{
    uint32_t low = 0;
    for (uint32_t high = self->starts->len - 1; low < high;) {
        const uint32_t middle = high - (high - low) / 2;
        g_auto(es_groups) groups =
            es_groups_join(self->links, self->lp_count, start_of(self, middle));
        if (groups.largest <= capacity(self, middle))
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

/* Fills `rank_of`, and `fullest` with the most LPs on a rank. */
static bool deal(const problem *self, uint32_t classes, uint32_t *rank_of, uint32_t *fullest,
                 GError **error)
{
    g_auto(es_groups) groups = es_groups_join(self->links, self->lp_count, start_of(self, classes));
    g_autofree uint32_t *part_of = g_new(uint32_t, groups.count);
    if (groups.count <= self->ranks) {
        for (uint32_t group = 0; group < groups.count; group++)
            part_of[group] = group;
    } else {
        g_auto(es_graph) graph = es_groups_graph(&groups, self->links);
        if (!es_partitioner_cut(&graph, self->ranks, part_of, error))
            return false;
    }
    g_autofree uint32_t *held = g_new0(uint32_t, self->ranks);
    *fullest = 0;
    for (uint32_t id = 0; id < self->lp_count; id++) {
        rank_of[id] = part_of[groups.group_of[id]];
        held[rank_of[id]]++;
        *fullest = MAX(*fullest, held[rank_of[id]]);
    }
    return true;
}

bool es_partition(const GArray *links, uint32_t lp_count, uint32_t ranks, uint32_t **rank_of,
                  GError **error)
{
    *rank_of = NULL;
    g_autoptr(GArray) starts = find_classes(links);
    const problem self = {.links = links, .lp_count = lp_count, .ranks = ranks, .starts = starts};
    const cut blocks = measure(&self, NULL);
    const bool few = blocks.links <= negligible_cut * links->len;
    const uint32_t longest = starts->len - 2;
    if (few && blocks.whole_classes >= longest && start_of(&self, blocks.whole_classes) > 0)
        return true;

    g_autofree uint32_t *table = g_new(uint32_t, lp_count);
    /* Groups that fit one by one may still not pack. Then fewer classes are joined. */
    for (uint32_t classes = count_joinable(&self);; classes--) {
        if (few && blocks.whole_classes >= classes)
            return true;
        uint32_t fullest = 0;
        if (!deal(&self, classes, table, &fullest, error))
            return false;
        if (classes == 0 || fullest <= capacity(&self, classes))
            break;
    }
    const cut own = measure(&self, table);
    if (own.whole_classes != blocks.whole_classes ? own.whole_classes > blocks.whole_classes
                                                  : own.links < blocks.links)
        *rank_of = g_steal_pointer(&table);
    return true;
}
