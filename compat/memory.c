#include "compat/memory.h"

#include <sys/mman.h>

#include "compat/console.h"

enum {
    HUGE_PAGE = 2 << 20
};

void *tw_calloc(const char *file, int line, const char *label, size_t size, size_t count)
{
    void *const block = size > 0 && count > 0 ? calloc(count, size) : malloc(1);
    if (!block)
        tw_error(file, line, "cannot allocate %zu times %zu bytes for %s", count, size, label);
    return block;
}

/* LPs are visited at random, so huge pages spare a page-table walk for each. */
void *es_ross_table(const char *label, size_t size)
{
    const size_t unit = size >= HUGE_PAGE / 8 ? HUGE_PAGE : ES_ROSS_CACHE_LINE;
    const size_t rounded = (size + unit - 1) / unit * unit;
    uint8_t *table =
        mmap(NULL, rounded + unit, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (table == MAP_FAILED)
        es_ross_abort("cannot allocate %zu bytes for %s: %s", size, label, g_strerror(errno));
    table += -(uintptr_t)table % unit;
    if (unit == HUGE_PAGE)
        madvise(table, rounded, MADV_HUGEPAGE);
    return table;
}
