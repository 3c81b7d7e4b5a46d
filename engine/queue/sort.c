/* One counting pass on the leading bits that differ leaves the items almost in order, and an
 * insertion sort finishes. A crowded bin gets a pass of its own, on the next axis if need be. */
#include "engine/queue/sort.h"

enum {
    FEW = 15, /* one less than a power of two */
    MOST_BIN_BITS = 14
};

static bool item_before(const es_sort_item *a, const es_sort_item *b)
{
    if (ES_LIKELY(a->word != b->word))
        return a->word < b->word;
    return es_stamp_before(&a->event->stamp, &b->event->stamp);
}

static void insertion_sort(es_sort_item *items, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (ES_LIKELY(items[i - 1].word < items[i].word))
            continue;
        const es_sort_item item = items[i];
        size_t at = i;
        for (; at > 0 && item_before(&item, &items[at - 1]); at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Returns the distance from the least word to the greatest. Words beyond the time are read first.
 */
ES_INLINE uint64_t spread_of(es_sort_item *items, size_t count, es_axis axis, uint64_t *least)
{
    uint64_t low = UINT64_MAX;
    uint64_t high = 0;
    for (size_t i = 0; i < count; i++) {
        if (axis != ES_AXIS_TIME)
            items[i].word = es_stamp_word(&items[i].event->stamp, axis);
        low = items[i].word < low ? items[i].word : low;
        high = items[i].word > high ? items[i].word : high;
    }
    *least = low;
    return high - low;
}

/* The same on the first axis, from `*axis` on, that tells any items apart. Each common axis gets a
 * loop of its own. */
static uint64_t find_spread(es_sort_item *items, size_t count, es_axis *axis, uint64_t *least)
{
    for (; *axis < ES_AXES; ++*axis) {
        const uint64_t spread = *axis == ES_AXIS_TIME ? spread_of(items, count, ES_AXIS_TIME, least)
                                : *axis == ES_AXIS_DEPTH
                                    ? spread_of(items, count, ES_AXIS_DEPTH, least)
                                : *axis == ES_AXIS_KEY ? spread_of(items, count, ES_AXIS_KEY, least)
                                                       : spread_of(items, count, *axis, least);
        if (spread > 0)
            return spread;
    }
    return 0;
}

static uint32_t bit_length(uint64_t value)
{
    return 64 - (uint32_t)__builtin_clzll(value);
}

/* Moves the items into their bins. Returns whether any bin holds more than a few. */
static bool distribute(const es_sort_item *items, es_sort_item *sorted, size_t count, uint64_t low,
                       uint32_t shift, size_t bins)
{
    uint32_t starts[1 << MOST_BIN_BITS];
    memset(starts, 0, bins * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[(items[i].word - low) >> shift]++;
    uint32_t total = 0;
    uint32_t sizes = 0; /* every bit of any bin's size */
    for (size_t bin = 0; bin < bins; bin++) {
        const uint32_t size = starts[bin];
        starts[bin] = total;
        total += size;
        sizes |= size;
    }
    for (size_t i = 0; i < count; i++)
        sorted[starts[(items[i].word - low) >> shift]++] = items[i];
    return sizes > FEW;
}

/* Each level of recursion uses up at least four of the stamp's 320 bits. */
// NOLINTNEXTLINE(misc-no-recursion)
static void sort_on(es_sort_item *items, es_sort_item *sorted, size_t count, es_axis axis)
{
    uint64_t low = 0;
    const uint64_t spread = count > FEW ? find_spread(items, count, &axis, &low) : 0;
    if (spread == 0) {
        memcpy(sorted, items, count * sizeof *items);
        insertion_sort(sorted, count);
        return;
    }

    const uint32_t wanted = bit_length(count + count / 2);
    const uint32_t bin_bits = wanted < MOST_BIN_BITS ? wanted : MOST_BIN_BITS;
    const uint32_t shift = bit_length(spread) > bin_bits ? bit_length(spread) - bin_bits : 0;
    const bool crowded =
        distribute(items, sorted, count, low, shift, (size_t)(spread >> shift) + 1);
    size_t done = 0;
    for (size_t first = 0; crowded && first + FEW < count; first++) {
        const uint64_t bin = (sorted[first].word - low) >> shift;
        size_t end = first + FEW;
        if (ES_LIKELY((sorted[end].word - low) >> shift != bin))
            continue;
        while (end < count && (sorted[end].word - low) >> shift == bin)
            end++;
        insertion_sort(sorted + done, first - done);
        memcpy(items + first, sorted + first, (end - first) * sizeof *items);
        sort_on(items + first, sorted + first, end - first, axis);
        done = end;
        first = end - 1;
    }
    insertion_sort(sorted + done, count - done);
}

void es_sort(es_sort_item *items, es_sort_item *sorted, size_t count)
{
    sort_on(items, sorted, count, ES_AXIS_TIME);
}
