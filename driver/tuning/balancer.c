/* The ranks above the mean pass their excess to those below it, in order of rank. Each chooses for
 * itself which LPs go. Without links those are the costliest, so that few move. With links they
 * grow from the border with the taker, and LPs that a link shorter than the lookahead joins go
 * together. So the lookahead between ranks never falls. */
#include "driver/tuning/balancer.h"

#include "engine/run/internal.h"
#include "engine/run/migration.h"

enum {
    ENOUGH_SAMPLES = 8
};

typedef struct giver {
    const es_pe *pe;
    uint32_t count;
    double *loads;     /* by index, in seconds */
    uint32_t *homes;   /* by index */
    uint32_t *by_load; /* the indices, costliest first */
    /* The links within the rank, at both of their ends. */
    uint32_t *first_edge, *edges;
    bool *binding;  /* by edge */
    uint32_t *seen; /* by index: the number of the last search that reached it */
} giver;

void es_balance_forget(es_sim *sim)
{
    g_free(sim->pe.meter.loads);
    sim->pe.meter = (es_load_meter){.loads = g_new0(es_load, sim->pe.lps.mapping.count + 1)};
}

/* An LP with too few samples shares those of the LPs beside it. */
static double *smooth_loads(const es_load *sampled, uint32_t count, double busy_s)
{
    double *const loads = g_new0(double, count + 1);
    double total = 0;
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        double seconds = 0;
        uint32_t samples = 0;
        do {
            seconds += sampled[end].seconds;
            samples += sampled[end++].samples;
        } while (end < count && samples < ENOUGH_SAMPLES && sampled[end].samples < ENOUGH_SAMPLES);
        for (uint32_t index = first; index < end; index++)
            loads[index] = seconds / (end - first);
        total += seconds;
    }
    for (uint32_t index = 0; index < count; index++)
        loads[index] = total > 0 ? loads[index] * busy_s / total : busy_s / count;
    return loads;
}

static int compare_loads(const void *left, const void *right, void *loads)
{
    const double a = ((const double *)loads)[*(const uint32_t *)left];
    const double b = ((const double *)loads)[*(const uint32_t *)right];
    return (a < b) - (a > b);
}

/* Counts each LP's edges, or with `next` fills them in. */
static void walk_links(giver *self, uint32_t *next)
{
    const es_pe *const pe = self->pe;
    for (guint i = 0; pe->lps.links && i < pe->lps.links->len; i++) {
        const es_link *const link = &g_array_index(pe->lps.links, es_link, i);
        const uint64_t ends[] = {es_mapping_index(&pe->lps.mapping, link->from),
                                 es_mapping_index(&pe->lps.mapping, link->to)};
        for (size_t end = 0; end < 2 && ends[1] < self->count; end++) {
            if (!next) {
                self->first_edge[ends[end] + 1]++;
                continue;
            }
            self->binding[next[ends[end]]] = link->lookahead < pe->model.lookahead;
            self->edges[next[ends[end]]++] = (uint32_t)ends[1 - end];
        }
    }
}

static giver giver_of(const es_pe *pe, double busy_s)
{
    const uint32_t count = (uint32_t)pe->lps.mapping.count;
    giver self = {.pe = pe,
                  .count = count,
                  .loads = smooth_loads(pe->meter.loads, count, busy_s),
                  .homes = g_new(uint32_t, count + 1),
                  .by_load = g_new(uint32_t, count + 1),
                  .first_edge = g_new0(uint32_t, count + 1),
                  .seen = g_new0(uint32_t, count + 1)};
    for (uint32_t index = 0; index < count; index++) {
        self.homes[index] = pe->rank;
        self.by_load[index] = index;
    }
    g_qsort_with_data(self.by_load, (gint)count, sizeof *self.by_load, compare_loads, self.loads);
    walk_links(&self, NULL);
    g_autofree uint32_t *next = g_new0(uint32_t, count + 1);
    for (uint32_t index = 0; index < count; index++) {
        next[index] = self.first_edge[index];
        self.first_edge[index + 1] += self.first_edge[index];
    }
    self.edges = g_new0(uint32_t, self.first_edge[count] + 1);
    self.binding = g_new0(bool, self.first_edge[count] + 1);
    walk_links(&self, next);
    return self;
}

static void clear_giver(giver *self)
{
    g_free(self->loads);
    g_free(self->homes);
    g_free(self->by_load);
    g_free(self->first_edge);
    g_free(self->edges);
    g_free(self->binding);
    g_free(self->seen);
}

/* Fills `group` with the LPs that are bound to the first, and adds their other neighbours to
 * `line`. */
static double collect_group(giver *self, uint32_t first, uint32_t search, GArray *group,
                            GArray *line)
{
    double load_s = 0;
    g_array_set_size(group, 0);
    g_array_append_val(group, first);
    self->seen[first] = search;
    for (guint at = 0; at < group->len; at++) {
        const uint32_t index = g_array_index(group, uint32_t, at);
        load_s += self->loads[index];
        for (uint32_t edge = self->first_edge[index]; edge < self->first_edge[index + 1]; edge++) {
            const uint32_t other = self->edges[edge];
            if (self->seen[other] == search)
                continue;
            g_array_append_val(self->binding[edge] ? group : line, other);
            self->seen[other] = self->binding[edge] ? search : self->seen[other];
        }
    }
    return load_s;
}

static GArray *list_border(const giver *self, uint32_t taker)
{
    const es_lps *const lps = &self->pe->lps;
    GArray *const border = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (guint i = 0; lps->links && i < lps->links->len; i++) {
        const es_link *const link = &g_array_index(lps->links, es_link, i);
        const uint32_t index = (uint32_t)es_mapping_index(&lps->mapping, link->from);
        if (es_mapping_rank(&lps->mapping, link->to) == taker)
            g_array_append_val(border, index);
    }
    return border;
}

/* A group goes if that brings the gift nearer to its size. The last tenth is not worth the many
 * cheap LPs that it would take. */
static void give(giver *self, uint32_t taker, double gift_s)
{
    const uint32_t search = taker + 1;
    g_autoptr(GArray) line = list_border(self, taker);
    g_autoptr(GArray) group = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    double left_s = gift_s;
    for (uint32_t at = 0, seeds = 0;
         left_s > gift_s / 10 && (at < line->len || seeds < self->count);) {
        const uint32_t first =
            at < line->len ? g_array_index(line, uint32_t, at++) : self->by_load[seeds++];
        if (self->seen[first] == search || self->homes[first] != self->pe->rank)
            continue;
        const double load_s = collect_group(self, first, search, group, line);
        if (load_s >= 2 * left_s)
            continue;
        left_s -= load_s;
        for (guint i = 0; i < group->len; i++)
            self->homes[g_array_index(group, uint32_t, i)] = taker;
    }
}

/* The excesses lie end to end, and so do the shortfalls. A gift is where two overlap. */
static void give_excess(giver *self, const double *busy_s)
{
    const es_pe *const pe = self->pe;
    double mean_s = 0;
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        mean_s += busy_s[rank] / pe->ranks;
    double from = 0;
    for (uint32_t rank = 0; rank < pe->rank; rank++)
        from += MAX(busy_s[rank] - mean_s, 0);
    const double to = from + busy_s[pe->rank] - mean_s;
    double before = 0;
    for (uint32_t taker = 0; taker < pe->ranks; taker++) {
        const double after = before + MAX(mean_s - busy_s[taker], 0);
        const double gift_s = MIN(to, after) - MAX(from, before);
        if (gift_s > mean_s / 50)
            give(self, taker, gift_s);
        before = after;
    }
}

uint64_t es_balance_lps(es_sim *sim, double busy_s)
{
    const es_pe *const pe = &sim->pe;
    g_autofree double *all_s = g_new0(double, pe->ranks);
    all_s[pe->rank] = busy_s;
    MPI_Allreduce(MPI_IN_PLACE, all_s, (int)pe->ranks, MPI_DOUBLE, MPI_MAX, pe->comm);
    giver self = giver_of(pe, busy_s);
    give_excess(&self, all_s);
    uint64_t moved = 0;
    for (uint32_t index = 0; index < self.count; index++)
        moved += self.homes[index] != pe->rank;
    MPI_Allreduce(MPI_IN_PLACE, &moved, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    if (moved > 0)
        es_sim_rehome(sim, self.homes);
    clear_giver(&self);
    return moved;
}
