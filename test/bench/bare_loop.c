/* Usage: bare_loop LPS EVENTS
 * PHOLD's use of memory without a simulator: a cache line for each LP and each pending event, on
 * the engine's kind of pages. Events are read and rewritten in order, as those of a bucket are, and
 * each changes the record of a random LP. Prints the seconds that a step takes. */
#include <stdio.h>

#include "engine/hash.h"
#include "engine/host/clock.h"
#include "engine/host/memory.h"

enum {
    STEPS = 30000000
};

typedef struct line {
    uint64_t words[8];
} line;

static line *map_lines(es_memory *memory, uint64_t count)
{
    line *const lines = es_memory_map(memory, count * sizeof(line));
    for (uint64_t i = 0; i < count; i++)
        lines[i].words[0] = es_hash_finish(i + 1);
    return lines;
}

int main(int argc, char **argv)
{
    guint64 lps = 0;
    guint64 pending = 0;
    if (argc != 3 || !g_ascii_string_to_unsigned(argv[1], 10, 1, UINT32_MAX, &lps, NULL) ||
        !g_ascii_string_to_unsigned(argv[2], 10, 1, UINT32_MAX, &pending, NULL)) {
        fputs("usage: bare_loop LPS EVENTS, each from 1 to 2^32 - 1\n", stderr);
        return 2;
    }
    es_memory account = {0};
    volatile line *const records = map_lines(&account, lps);
    volatile line *const events = map_lines(&account, pending);
    const double start = es_clock_now();
    for (uint64_t step = 0, at = 0; step < STEPS; step++) {
        const uint64_t dice = events[at].words[0];
        records[(dice >> 32) * lps >> 32].words[0] += dice;
        events[at].words[0] = es_hash_finish(dice + step);
        at = at + 1 < pending ? at + 1 : 0;
    }
    printf("%g\n", (es_clock_now() - start) / STEPS);
    return 0;
}
