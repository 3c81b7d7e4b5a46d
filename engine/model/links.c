#include "engine/model/links.h"

#include <stdbool.h>
#include <stdlib.h>

/* Bounds the links that the search for the diameter follows, over all of its starting points. */
static const uint64_t search_budget = 4000000;

static gint compare_links(gconstpointer left, gconstpointer right)
{
    const es_link *const a = left;
    const es_link *const b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    if (a->to != b->to)
        return a->to < b->to ? -1 : 1;
    return (a->lookahead > b->lookahead) - (a->lookahead < b->lookahead);
}

/* Most models declare their links LP by LP, and then only each LP's own can be out of order. */
static void sort_links(es_link *all, guint count)
{
    guint ordered = 1;
    while (ordered < count && all[ordered - 1].from <= all[ordered].from)
        ordered++;
    for (guint first = 0, end = 1; first < count; first = end++) {
        bool sorted = true;
        for (; end < count && (ordered < count || all[end].from == all[first].from); end++)
            sorted &= compare_links(&all[end - 1], &all[end]) <= 0;
        if (!sorted)
            qsort(all + first, end - first, sizeof *all, compare_links);
    }
}

void es_links_sort(GArray *links)
{
    es_link *const all = (es_link *)(void *)links->data;
    sort_links(all, links->len);
    guint kept = 0;
    for (guint i = 0; i < links->len; i++)
        if (kept == 0 || all[i].from != all[kept - 1].from || all[i].to != all[kept - 1].to)
            all[kept++] = all[i];
    g_array_set_size(links, kept);
}

guint es_links_first(const GArray *links, uint64_t from)
{
    guint low = 0;
    for (guint high = links->len; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(links, es_link, middle).from < from)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A breadth-first search. Returns the hops to the farthest LP that `start` can reach. */
static uint32_t reach(const GArray *links, uint64_t lp_count, uint64_t start)
{
    g_autofree uint32_t *steps = g_new0(uint32_t, lp_count); /* hops + 1, once reached */
    g_autofree uint64_t *line = g_new(uint64_t, lp_count);
    uint64_t count = 0;
    line[count++] = start;
    steps[start] = 1;
    for (uint64_t at = 0; at < count; at++) {
        for (guint i = es_links_first(links, line[at]); i < links->len; i++) {
            const es_link *const link = &g_array_index(links, es_link, i);
            if (link->from != line[at])
                break;
            if (steps[link->to] == 0) {
                steps[link->to] = steps[link->from] + 1;
                line[count++] = link->to;
            }
        }
    }
    return steps[line[count - 1]] - 1;
}

uint32_t es_links_diameter(const GArray *links, uint64_t lp_count)
{
    uint32_t diameter = 1;
    const uint64_t starts = MAX(search_budget / (links->len + lp_count), 1);
    const uint64_t stride = MAX(lp_count / starts, 1);
    for (uint64_t start = 0; links->len > 0 && start < lp_count; start += stride) {
        const uint32_t hops = reach(links, lp_count, start);
        diameter = MAX(diameter, hops);
    }
    return diameter;
}
