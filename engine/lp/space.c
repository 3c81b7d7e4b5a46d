#include "engine/lp/space.h"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/host/platform.h"

enum {
    CHUNK = 2 << 20, /* addresses are mapped so many at a time */
    SIZES = 64,
    MOST_TRIES = 8
};

/* Linux puts nothing here unasked where addresses have 47 bits or more, nor does AddressSanitizer.
 */
static const es_address_range whole = {.start = UINT64_C(0x200000000000),
                                       .end = UINT64_C(0x500000000000)};

struct es_space {
    pthread_mutex_t lock;    /* ThreadSanitizer cannot see GLib's */
    GArray *unused;          /* whole chunks; the last range is the one in use */
    uint64_t at, end;        /* what is left of the chunks that were mapped last */
    GHashTable *chunks;      /* the set of those that are mapped */
    GPtrArray *spare[SIZES]; /* by the logarithm of the size */
    bool strayed;
};

static void *pointer_to(uint64_t address)
{
    return (void *)(uintptr_t)address;
}

bool es_space_contains(uint64_t address)
{
    return address >= whole.start && address < whole.end;
}

static uint64_t chunks_in(const es_address_range *range)
{
    return (range->end - range->start) / CHUNK;
}

/* The ranges are laid end to end and cut into equal parts. */
void es_space_inherit(es_space *space, const GArray *unused, uint32_t rank, uint32_t ranks)
{
    uint64_t total = 0;
    for (guint i = 0; i < unused->len; i++)
        total += chunks_in(&g_array_index(unused, es_address_range, i));
    const uint64_t first = total * rank / ranks;
    const uint64_t end = total * (rank + 1) / ranks;
    g_array_set_size(space->unused, 0);
    uint64_t before = 0;
    for (guint i = 0; i < unused->len; i++) {
        const es_address_range *const range = &g_array_index(unused, es_address_range, i);
        const uint64_t after = before + chunks_in(range);
        const es_address_range own = {.start = range->start + (MAX(first, before) - before) * CHUNK,
                                      .end = range->end - (after - MIN(end, after)) * CHUNK};
        if (MAX(first, before) < MIN(end, after))
            g_array_append_val(space->unused, own);
        before = after;
    }
}

es_space *es_space_new(uint32_t rank, uint32_t ranks)
{
    es_space *const space = g_new0(es_space, 1);
    pthread_mutex_init(&space->lock, NULL);
    space->unused = g_array_new(FALSE, FALSE, sizeof(es_address_range));
    space->chunks = g_hash_table_new(NULL, NULL);
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(es_address_range));
    g_array_append_val(all, whole);
    es_space_inherit(space, all, rank, ranks);
    return space;
}

static void unmap_chunk(void *chunk, G_GNUC_UNUSED void *value, G_GNUC_UNUSED void *unused)
{
    munmap(chunk, CHUNK);
}

/* Simulated ranks share their chunks, which go with the process. */
void es_space_free(es_space *space)
{
    if (!space)
        return;
    if (!es_platform_simulated)
        g_hash_table_foreach(space->chunks, unmap_chunk, NULL);
    for (uint32_t i = 0; i < SIZES; i++)
        g_clear_pointer(&space->spare[i], g_ptr_array_unref);
    g_hash_table_unref(space->chunks);
    g_array_unref(space->unused);
    pthread_mutex_destroy(&space->lock);
    g_free(space);
}

const GArray *es_space_unused(const es_space *space)
{
    return space->unused;
}

bool es_space_has_strayed(const es_space *space)
{
    return space->strayed;
}

/* The address is only a hint, so nothing that is there can be replaced. */
static bool map_chunks(es_space *space, uint64_t address, size_t size)
{
    void *const mapped =
        mmap(pointer_to(address), size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped != pointer_to(address)) {
        if (mapped != MAP_FAILED)
            munmap(mapped, size);
        return false;
    }
    for (size_t at = 0; at < size; at += CHUNK)
        g_hash_table_add(space->chunks, pointer_to(address + at));
    return true;
}

/* Another simulation in this process may be using the start of a range. */
static uint64_t map_fresh(es_space *space, size_t size)
{
    for (uint32_t tries = 0; tries < MOST_TRIES && space->unused->len > 0;) {
        es_address_range *const range =
            &g_array_index(space->unused, es_address_range, space->unused->len - 1);
        if (range->end - range->start < size) {
            g_array_set_size(space->unused, space->unused->len - 1);
        } else if (map_chunks(space, range->start, size)) {
            range->start += size;
            return range->start - size;
        } else {
            range->start += (chunks_in(range) / 16 + 1) * CHUNK;
            tries++;
        }
    }
    return 0;
}

/* A block of a page or more starts on one, so that its pages are its own. */
static uint64_t carve(es_space *space, size_t size)
{
    if (size >= CHUNK)
        return map_fresh(space, size);
    const uint64_t alignment = MIN(size, (size_t)sysconf(_SC_PAGESIZE));
    space->at = (space->at + alignment - 1) / alignment * alignment;
    if (space->at + size > space->end) {
        space->at = map_fresh(space, CHUNK);
        space->end = space->at ? space->at + CHUNK : 0;
    }
    const uint64_t address = space->at;
    space->at += address ? size : 0;
    return address;
}

static void *take(es_space *space, size_t size)
{
    GPtrArray *const spare = space->spare[g_bit_storage(size)];
    if (spare && spare->len > 0)
        return g_ptr_array_steal_index_fast(spare, spare->len - 1);
    const uint64_t address = space->strayed ? 0 : carve(space, size);
    space->strayed = address == 0;
    return address ? pointer_to(address) : g_malloc(size);
}

void *es_space_take(es_space *space, size_t size)
{
    pthread_mutex_lock(&space->lock);
    void *const block = take(space, size);
    pthread_mutex_unlock(&space->lock);
    return block;
}

void es_space_release(void *block, size_t size)
{
    if (!es_space_contains((uintptr_t)block))
        g_free(block);
    else if (size >= (size_t)sysconf(_SC_PAGESIZE))
        madvise(block, size, MADV_DONTNEED);
}

void es_space_give(es_space *space, void *block, size_t size)
{
    const bool reusable = es_space_contains((uintptr_t)block);
    es_space_release(block, size);
    if (!reusable)
        return;
    GPtrArray **const spare = &space->spare[g_bit_storage(size)];
    pthread_mutex_lock(&space->lock);
    *spare = *spare ? *spare : g_ptr_array_new();
    g_ptr_array_add(*spare, block);
    pthread_mutex_unlock(&space->lock);
}

/* Few of a stranger's blocks may come here, so its chunks get no huge pages. */
void *es_space_adopt(es_space *space, uint64_t address, size_t size)
{
    for (uint64_t chunk = address / CHUNK * CHUNK; chunk < address + size; chunk += CHUNK) {
        if (g_hash_table_contains(space->chunks, pointer_to(chunk)))
            continue;
        if (map_chunks(space, chunk, CHUNK))
            madvise(pointer_to(chunk), CHUNK, MADV_NOHUGEPAGE);
        else if (es_platform_simulated && msync(pointer_to(chunk), CHUNK, MS_ASYNC) == 0)
            g_hash_table_add(space->chunks, pointer_to(chunk));
        else
            return NULL;
    }
    return pointer_to(address);
}
