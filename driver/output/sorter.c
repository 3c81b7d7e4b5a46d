#include "driver/output/sorter.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

/* Sorted rows travel in blocks, through the scratch file and between ranks alike. An empty block
 * ends a sequence. A merge holds one block of each. */
enum {
    BLOCK_BYTES = 16 << 10,
    MOST_IN_MEMORY = 16 << 20
};

struct es_sorter {
    size_t memory;
    GByteArray *rows;  /* not yet in a run */
    GByteArray *block; /* being filled */
    FILE *scratch;
    GArray *runs; /* off_t: where each starts */
    int failure;
    MPI_Comm comm; /* once blocks go to rank 0; until then they go to the scratch file */
};

/* A run of this rank, or all the rows of another. */
typedef struct source {
    int rank; /* 0 for a run */
    off_t offset;
    GByteArray *block;
    size_t at;
} source;

static const es_sorted_row *row_at(const GByteArray *rows, size_t at)
{
    return (const es_sorted_row *)(const void *)(rows->data + at);
}

static size_t length_of(const es_sorted_row *row)
{
    return sizeof *row + es_padded(row->size);
}

static int compare_rows(const es_sorted_row *a, const es_sorted_row *b)
{
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (a->lp != b->lp)
        return a->lp < b->lp ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static void expect(es_sorter *self, bool succeeded)
{
    if (!succeeded && !self->failure)
        self->failure = errno ? errno : EIO;
}

/* ---- Writing blocks ---- */

/* The send is synchronous, so that blocks cannot pile up on rank 0. */
static void end_block(es_sorter *self)
{
    const guint size = self->block->len;
    if (self->comm != MPI_COMM_NULL)
        MPI_Ssend(self->block->data, (int)size, MPI_BYTE, 0, 0, self->comm);
    else
        expect(self, fwrite(&size, sizeof size, 1, self->scratch) == 1 &&
                         (size == 0 || fwrite(self->block->data, size, 1, self->scratch) == 1));
    g_byte_array_set_size(self->block, 0);
}

static void pack(void *sorter, const es_sorted_row *row)
{
    es_sorter *const self = sorter;
    g_byte_array_append(self->block, (const guint8 *)row, (guint)length_of(row));
    if (self->block->len >= BLOCK_BYTES)
        end_block(self);
}

static void end_sequence(es_sorter *self)
{
    if (self->block->len > 0)
        end_block(self);
    end_block(self);
}

static int compare_offsets(const void *a, const void *b, void *rows)
{
    return compare_rows(row_at(rows, *(const guint *)a), row_at(rows, *(const guint *)b));
}

static void write_run(es_sorter *self)
{
    g_autoptr(GArray) offsets = g_array_new(FALSE, FALSE, sizeof(guint));
    for (guint at = 0; at < self->rows->len; at += (guint)length_of(row_at(self->rows, at)))
        g_array_append_val(offsets, at);
    g_array_sort_with_data(offsets, compare_offsets, self->rows);

    const off_t start = ftello(self->scratch);
    g_array_append_val(self->runs, start);
    for (guint i = 0; i < offsets->len; i++)
        pack(self, row_at(self->rows, g_array_index(offsets, guint, i)));
    end_sequence(self);
    expect(self, fflush(self->scratch) == 0);
    g_byte_array_set_size(self->rows, 0);
}

void es_sorter_add(es_sorter *sorter, const es_sorted_row *row, const void *payload)
{
    static const guint8 padding[8];
    if (sorter->rows->len + length_of(row) > sorter->memory)
        write_run(sorter);
    if (sorter->failure)
        return;
    g_byte_array_append(sorter->rows, (const guint8 *)row, sizeof *row);
    g_byte_array_append(sorter->rows, payload, row->size);
    g_byte_array_append(sorter->rows, padding, (guint)(es_padded(row->size) - row->size));
}

/* ---- Merging ---- */

static void read_scratch(es_sorter *self, source *from, void *bytes, size_t size)
{
    errno = 0;
    expect(self, pread(fileno(self->scratch), bytes, size, from->offset) == (ssize_t)size);
    from->offset += (off_t)size;
}

/* Returns false at the end of the source. */
static bool read_block(es_sorter *self, MPI_Comm comm, source *from)
{
    from->at = 0;
    if (from->rank > 0) {
        MPI_Status status;
        int size = 0;
        MPI_Probe(from->rank, 0, comm, &status);
        MPI_Get_count(&status, MPI_BYTE, &size);
        g_byte_array_set_size(from->block, (guint)size);
        MPI_Recv(from->block->data, size, MPI_BYTE, from->rank, 0, comm, MPI_STATUS_IGNORE);
        return size > 0;
    }
    guint size = 0;
    read_scratch(self, from, &size, sizeof size);
    g_byte_array_set_size(from->block, self->failure ? 0 : size);
    read_scratch(self, from, from->block->data, from->block->len);
    return size > 0 && !self->failure;
}

static int compare_sources(const void *a, const void *b, G_GNUC_UNUSED void *unused)
{
    const source *const first = a;
    const source *const second = b;
    return compare_rows(row_at(first->block, first->at), row_at(second->block, second->at));
}

static void free_source(void *from)
{
    g_byte_array_unref(((source *)from)->block);
    g_free(from);
}

static void add_source(es_sorter *self, MPI_Comm comm, GSequence *sources, int rank, off_t offset)
{
    source *const from = g_new(source, 1);
    *from = (source){.rank = rank, .offset = offset, .block = g_byte_array_new()};
    if (read_block(self, comm, from))
        g_sequence_insert_sorted(sources, from, compare_sources, NULL);
    else
        free_source(from);
}

/* Merges this rank's runs with the rows of the ranks from 1 up to `ranks`. */
static void merge(es_sorter *self, MPI_Comm comm, int ranks,
                  void (*visit)(void *visitor, const es_sorted_row *row), void *visitor)
{
    g_autoptr(GSequence) sources = g_sequence_new(free_source);
    for (guint run = 0; run < self->runs->len; run++)
        add_source(self, comm, sources, 0, g_array_index(self->runs, off_t, run));
    for (int rank = 1; rank < ranks; rank++)
        add_source(self, comm, sources, rank, 0);
    while (!g_sequence_is_empty(sources)) {
        GSequenceIter *const least = g_sequence_get_begin_iter(sources);
        source *const from = g_sequence_get(least);
        const es_sorted_row *const row = row_at(from->block, from->at);
        visit(visitor, row);
        from->at += length_of(row);
        if (from->at < from->block->len || read_block(self, comm, from))
            g_sequence_sort_changed(least, compare_sources, NULL);
        else
            g_sequence_remove(least);
    }
}

void es_sorter_visit(es_sorter *sorter, void (*visit)(void *self, const es_sorted_row *row),
                     void *self)
{
    g_autoptr(GByteArray) block = g_byte_array_new();
    for (guint run = 0; run < sorter->runs->len; run++) {
        source from = {.offset = g_array_index(sorter->runs, off_t, run), .block = block};
        while (read_block(sorter, MPI_COMM_NULL, &from))
            for (size_t at = 0; at < block->len; at += length_of(row_at(block, at)))
                visit(self, row_at(block, at));
    }
    for (size_t at = 0; at < sorter->rows->len; at += length_of(row_at(sorter->rows, at)))
        visit(self, row_at(sorter->rows, at));
}

void es_sorter_merge(es_sorter *sorter, MPI_Comm comm,
                     void (*visit)(void *self, const es_sorted_row *row), void *self)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm own = MPI_COMM_NULL;
    MPI_Comm_dup(comm, &own);
    MPI_Comm_rank(own, &rank);
    MPI_Comm_size(own, &ranks);
    write_run(sorter);
    if (rank == 0) {
        merge(sorter, own, ranks, visit, self);
    } else {
        sorter->comm = own;
        merge(sorter, own, 0, pack, sorter);
        end_sequence(sorter);
    }
    MPI_Comm_free(&own);
}

es_sorter *es_sorter_new(int scratch, size_t memory)
{
    es_sorter *const self = g_new(es_sorter, 1);
    *self = (es_sorter){.memory = memory,
                        .rows = g_byte_array_new(),
                        .block = g_byte_array_new(),
                        .scratch = fdopen(scratch, "w+"),
                        .runs = g_array_new(FALSE, FALSE, sizeof(off_t)),
                        .comm = MPI_COMM_NULL};
    return self;
}

/* It has no name, so even a run that is killed leaves nothing behind. Returns -1 on failure. */
static int open_scratch(const char *folder)
{
    g_autofree char *name = g_build_filename(folder, ".rows-XXXXXX", NULL);
    const int scratch = g_mkstemp_full(name, O_RDWR | O_CLOEXEC, 0600);
    if (scratch >= 0)
        unlink(name);
    return scratch;
}

es_sorter *es_sorter_open(const char *flag, const char *folder, bool leads, uint64_t memory_limit,
                          GError **error)
{
    int scratch = !leads || g_mkdir_with_parents(folder, 0777) == 0 ? open_scratch(folder) : -1;
    if (scratch < 0 && !leads) {
        folder = g_get_tmp_dir();
        scratch = open_scratch(folder);
    }
    if (scratch >= 0)
        return es_sorter_new(scratch, MIN(MOST_IN_MEMORY, memory_limit / 8));
    es_error(error, ES_ERROR_USAGE, "%s: cannot write to the folder %s: %s", flag, folder,
             g_strerror(errno));
    return NULL;
}

void es_sorter_free(es_sorter *sorter)
{
    fclose(sorter->scratch);
    g_byte_array_unref(sorter->rows);
    g_byte_array_unref(sorter->block);
    g_array_unref(sorter->runs);
    g_free(sorter);
}

int es_sorter_failure(const es_sorter *sorter)
{
    return sorter->failure;
}
