#include "engine/host/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "engine/host/node.h"

enum {
    SLAB = 2 << 20, /* one huge page */
    PAGE = 64 << 10,
    SMALLEST_CLASS = 5,
    KEPT_FOR_STOPPING = 12 << 20 /* for the rest of a batch, the last round and the summary */
};

static void (*end_process)(size_t size);

void es_memory_on_refusal(void (*end)(size_t size))
{
    end_process = end;
}

__attribute__((cold)) void es_memory_review(es_memory *memory)
{
    const uint64_t room = es_node_room();
    if (room == UINT64_MAX) {
        memory->review_at = UINT64_MAX;
        return;
    }
    memory->review_at = memory->peak + MAX(room / 16, (uint64_t)PAGE);
    const uint64_t reach = memory->used + room;
    const uint64_t most = reach - MIN(reach, (uint64_t)KEPT_FOR_STOPPING);
    memory->squeezed |= most < memory->limit;
    memory->limit = MIN(memory->limit, most);
}

static size_t whole_slabs(size_t size)
{
    return (size + SLAB - 1) / SLAB * SLAB;
}

static G_GNUC_NORETURN void refuse(size_t size, int cause)
{
    if (end_process)
        end_process(size);
    g_error("the system refused %zu more bytes (%s): lower run.memory", size, g_strerror(cause));
}

/* Events and LPs are visited at random, so huge pages spare a page-table walk for each. */
static void *map_slabs(size_t size)
{
    uint8_t *const raw =
        mmap(NULL, size + SLAB, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (raw == MAP_FAILED)
        refuse(size, errno);
    const size_t lead = (SLAB - (uintptr_t)raw % SLAB) % SLAB;
    if (lead)
        munmap(raw, lead);
    munmap(raw + lead + size, SLAB - lead);
    madvise(raw + lead, size, MADV_HUGEPAGE);
    return raw + lead;
}

static void unmap_slab(void *slab)
{
    munmap(slab, SLAB);
}

static void plan_sweep(es_memory *memory)
{
    memory->sweep_at = memory->resident + MAX(memory->limit / 8, (uint64_t)SLAB);
}

void es_memory_init(es_memory *memory, uint64_t limit)
{
    *memory = (es_memory){.limit = limit,
                          .slabs = g_ptr_array_new_with_free_func(unmap_slab),
                          .slab_used = SLAB,
                          .large = g_hash_table_new_full(NULL, NULL, free, NULL)};
    plan_sweep(memory);
}

void es_memory_clear(es_memory *memory)
{
    for (uint32_t class = 0; class < ES_POOL_CLASSES; class ++)
        g_clear_pointer(&memory->released[class], g_ptr_array_unref);
    g_clear_pointer(&memory->slabs, g_ptr_array_unref);
    g_clear_pointer(&memory->large, g_hash_table_unref);
}

static uint32_t class_of(size_t size)
{
    return size <= 1U << SMALLEST_CLASS ? SMALLEST_CLASS : 64 - (uint32_t)__builtin_clzll(size - 1);
}

/* A page holds blocks of one class: at least one. */
static size_t page_size(uint32_t class)
{
    return MAX((size_t)1 << class, (size_t)PAGE);
}

static void *page_of(void *block)
{
    return (uint8_t *)block - (uintptr_t)block % PAGE;
}

/* Gives the system the pages of a class in which every block is spare. */
static void release_idle_pages(es_memory *memory, uint32_t class)
{
    g_autoptr(GHashTable) spares = g_hash_table_new(NULL, NULL); /* how many, by page */
    for (void **block = memory->spare[class]; block; block = *block) {
        const size_t count = GPOINTER_TO_SIZE(g_hash_table_lookup(spares, page_of(block)));
        g_hash_table_insert(spares, page_of(block), GSIZE_TO_POINTER(count + 1));
    }
    if (!memory->released[class])
        memory->released[class] = g_ptr_array_new();
    GPtrArray *const released = memory->released[class];
    const guint first = released->len;
    const size_t whole = page_size(class) >> class;
    for (void **link = &memory->spare[class], **block = NULL; (block = *link);) {
        if (GPOINTER_TO_SIZE(g_hash_table_lookup(spares, page_of(block))) < whole) {
            link = block;
            continue;
        }
        *link = *block;
        if (block == page_of(block))
            g_ptr_array_add(released, block);
    }
    for (guint i = first; i < released->len; i++) {
        madvise(released->pdata[i], page_size(class), MADV_DONTNEED);
        memory->resident -= page_size(class);
    }
}

/* Spare blocks serve only their own class. If they were all kept, a model whose sizes change could
 * hold many times its limit. So the pool is swept whenever it has grown by an eighth of that. */
static void *take_page(es_memory *memory, uint32_t class)
{
    if (memory->resident >= memory->sweep_at) {
        for (uint32_t other = SMALLEST_CLASS; other < ES_POOL_CLASSES; other++)
            release_idle_pages(memory, other);
        plan_sweep(memory);
    }
    const size_t size = page_size(class);
    memory->resident += size;
    GPtrArray *const released = memory->released[class];
    if (released && released->len > 0)
        return g_ptr_array_remove_index_fast(released, released->len - 1);
    if (memory->slab_used + size > SLAB) {
        es_memory_review(memory);
        g_ptr_array_add(memory->slabs, map_slabs(SLAB));
        memory->slab_used = 0;
    }
    uint8_t *const slab = g_ptr_array_index(memory->slabs, memory->slabs->len - 1);
    memory->slab_used += size;
    return slab + memory->slab_used - size;
}

static void *carve(es_memory *memory, uint32_t class)
{
    const size_t size = (size_t)1 << class;
    if (memory->fresh_size[class] == 0) {
        memory->fresh[class] = take_page(memory, class);
        memory->fresh_size[class] = page_size(class);
    }
    void *const block = memory->fresh[class];
    memory->fresh[class] += size;
    memory->fresh_size[class] -= size;
    return block;
}

/* Small pages would cost more to fault in than the block does to fill. Its tail keeps them, so
 * that it takes no more than is counted. */
static G_GNUC_NO_INLINE void *take_large(es_memory *memory, size_t size)
{
    void *block = NULL;
    const int failure = posix_memalign(&block, SLAB, size);
    if (failure)
        refuse(size, failure);
    madvise(block, size / SLAB * SLAB, MADV_HUGEPAGE);
    g_hash_table_add(memory->large, block);
    es_memory_charge(memory, size);
    return block;
}

void *es_memory_take(es_memory *memory, size_t size)
{
    const uint32_t class = class_of(size);
    if (class >= ES_POOL_CLASSES)
        return take_large(memory, size);
    es_memory_charge(memory, UINT64_C(1) << class);
    void **const block = memory->spare[class];
    if (!block)
        return carve(memory, class);
    memory->spare[class] = *block;
    __builtin_prefetch(*block);
    return block;
}

void es_memory_give(es_memory *memory, void *block, size_t size)
{
    const uint32_t class = class_of(size);
    if (class >= ES_POOL_CLASSES) {
        g_hash_table_remove(memory->large, block);
        es_memory_refund(memory, size);
        return;
    }
    es_memory_refund(memory, UINT64_C(1) << class);
    *(void **)block = memory->spare[class];
    memory->spare[class] = block;
}

void *es_memory_map(es_memory *memory, size_t size)
{
    void *const pages = size ? map_slabs(whole_slabs(size)) : NULL;
    es_memory_charge(memory, size);
    es_memory_review(memory);
    return pages;
}

void es_memory_unmap(es_memory *memory, void *pages, size_t size)
{
    es_memory_refund(memory, size);
    if (pages)
        munmap(pages, whole_slabs(size));
}
