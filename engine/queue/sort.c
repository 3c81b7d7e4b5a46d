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

/* Returns the distance from the least word to the greatest. */
static uint64_t spread_of(const es_sort_item *items, size_t count, uint64_t *least)
{
    uint64_t low = UINT64_MAX;
    uint64_t high = 0;
    for (size_t i = 0; i < count; i++) {
        low = items[i].word < low ? items[i].word : low;
        high = items[i].word > high ? items[i].word : high;
    }
    *least = low;
    return high - low;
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
    uint64_t spread = count > FEW ? spread_of(items, count, &low) : 0;
    while (count > FEW && spread == 0 && ++axis < ES_AXES) {
        for (size_t i = 0; i < count; i++)
            items[i].word = es_stamp_word(&items[i].event->stamp, axis);
        spread = spread_of(items, count, &low);
    }
    if (spread == 0) {
        memcpy(sorted, items, count * sizeof *items);
        insertion_sort(sorted, count);
        return;
    }

    const uint32_t wanted = bit_length(count + count / 2);
    const uint32_t bin_bits = wanted < MOST_BIN_BITS ? wanted : MOST_BIN_BITS;
    const uint32_t shift = bit_length(spread) > bin_bits ? bit_length(spread) - bin_bits : 0;
    if (!distribute(items, sorted, count, low, shift, (size_t)(spread >> shift) + 1)) {
        insertion_sort(sorted, count);
        return;
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        const uint64_t bin = (sorted[first].word - low) >> shift;
        while (end < count && (sorted[end].word - low) >> shift == bin)
            end++;
        if (end - first > FEW) {
            memcpy(items + first, sorted + first, (end - first) * sizeof *items);
            sort_on(items + first, sorted + first, end - first, axis);
        } else {
            insertion_sort(sorted + first, end - first);
        }
    }
}

void es_sort(es_sort_item *items, es_sort_item *sorted, size_t count)
{
    sort_on(items, sorted, count, ES_AXIS_TIME);
}
