/* The pool keeps its blocks apart, and gives back what a change of sizes leaves idle. */
#include <sys/mman.h>
#include <unistd.h>

#include "engine/host/memory.h"
#include "test/suite.h"

enum {
    LIMIT = 32 << 20,
    LIVE = 16 << 20,
    SLAB = 2 << 20,
    KEPT = 5
};

static size_t resident_bytes(const es_memory *memory)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    g_autofree unsigned char *flags = g_malloc(SLAB / page);
    size_t bytes = 0;
    for (guint i = 0; i < memory->slabs->len; i++) {
        ck_assert_int_eq(mincore(memory->slabs->pdata[i], SLAB, flags), 0);
        for (size_t at = 0; at < SLAB / page; at++)
            bytes += flags[at] & 1 ? page : 0;
    }
    return bytes;
}

static bool is_filled(const uint8_t *block, size_t size, uint8_t value)
{
    return block[0] == value && memcmp(block, block + 1, size - 1) == 0;
}

/* One block of each size stays in use throughout, and must survive the sweeps. */
START_TEST(changing_sizes_stay_near_the_limit)
{
    es_memory memory;
    es_memory_init(&memory, LIMIT);
    uint8_t *kept[ES_POOL_CLASSES] = {0};
    for (uint32_t step = 0; step < 24; step++) {
        const uint32_t class = 7 + step % 12;
        const size_t size = (size_t)1 << class;
        g_autofree uint8_t **blocks = g_new(uint8_t *, LIVE / size);
        for (size_t i = 0; i < LIVE / size; i++)
            blocks[i] = memset(es_memory_take(&memory, size), (uint8_t)i, size);
        if (!kept[class]) { /* among others, so that its page is idle but for it */
            kept[class] = memset(blocks[KEPT], 0xa5, size);
            blocks[KEPT] = memset(es_memory_take(&memory, size), KEPT, size);
        }
        ck_assert_uint_le(resident_bytes(&memory), LIMIT + LIMIT / 4);
        bool intact = is_filled(kept[class], size, 0xa5);
        for (size_t i = 0; i < LIVE / size; i++) {
            intact &= is_filled(blocks[i], size, (uint8_t)i);
            es_memory_give(&memory, blocks[i], size);
        }
        ck_assert(intact);
    }
    es_memory_clear(&memory);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("memory");
    tcase_add_test(tests, changing_sizes_stay_near_the_limit);
    return run_suite("memory", tests);
}
