#include "driver/snapshot/part_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/output/files.h"
#include "engine/hash.h"
#include "engine/queue/event.h"

enum {
    STRIPES = 16,
    FLUSH_BYTES = 8 << 20
};

typedef struct block_head {
    uint64_t size, checksum;
} block_head;

/* The stripes of a block are hashed side by side, which is several times as fast. */
static uint64_t checksum_after(uint64_t before, const uint8_t *block, size_t size)
{
    const size_t stripe = size / STRIPES / sizeof(uint64_t) * sizeof(uint64_t);
    uint64_t hashes[STRIPES];
    const uint8_t *stripes[STRIPES];
    for (size_t i = 0; i < STRIPES; i++) {
        hashes[i] = i;
        stripes[i] = block + i * stripe;
    }
    if (stripe > 0)
        es_hash_many(hashes, stripes, STRIPES, stripe);
    return es_hash_rest(es_hash_bytes(before, hashes, sizeof hashes), block, STRIPES * stripe,
                        size);
}

es_part_writer es_part_create(const char *path)
{
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return (es_part_writer){.file = file, .failure = file < 0 ? errno : 0};
}

/* The disk works while the next blocks are packed. */
void es_part_write(void *writer, const uint8_t *block, size_t size)
{
    es_part_writer *const self = writer;
    if (self->failure)
        return;
    self->facts.checksum = checksum_after(self->facts.checksum, block, size);
    const block_head head = {.size = size, .checksum = self->facts.checksum};
    self->failure = es_write_all(self->file, &head, sizeof head);
    self->failure = self->failure ? self->failure : es_write_all(self->file, block, size);
    self->facts.bytes += sizeof head + size;
    if (self->facts.bytes - self->flushed < FLUSH_BYTES)
        return;
    sync_file_range(self->file, (off_t)self->flushed, 0, SYNC_FILE_RANGE_WRITE);
    self->flushed = self->facts.bytes;
}

int es_part_close(es_part_writer *writer)
{
    if (writer->file < 0)
        return writer->failure;
    const int failure = writer->failure ? writer->failure : es_flush(writer->file);
    return close(writer->file) == 0 || failure ? failure : errno;
}

static bool refuse(const char *path, const char *cause, GError **error)
{
    return es_error(error, ES_ERROR_USAGE, "the snapshot's file %s is damaged: %s", path, cause);
}

static bool read_blocks(FILE *file, const char *path, es_part_facts expected,
                        bool (*take)(void *self, const uint8_t *block, size_t size), void *self,
                        GError **error)
{
    g_autofree uint8_t *block = NULL;
    uint64_t checksum = 0;
    for (uint64_t left = expected.bytes; left > 0;) {
        block_head head;
        if (left < sizeof head || fread(&head, sizeof head, 1, file) != 1 || head.size == 0 ||
            head.size > left - sizeof head)
            return refuse(path, ferror(file) ? g_strerror(errno) : "a block has a wrong size",
                          error);
        block = g_realloc(block, head.size + ES_INLINE_PAYLOAD);
        if (fread(block, head.size, 1, file) != 1)
            return refuse(path, ferror(file) ? g_strerror(errno) : "it ends early", error);
        checksum = checksum_after(checksum, block, head.size);
        left -= sizeof head + head.size;
        if (checksum != head.checksum)
            return refuse(path, "a block does not match its checksum", error);
        if (!take(self, block, head.size))
            return true;
    }
    return checksum == expected.checksum || refuse(path, "it belongs to another snapshot", error);
}

bool es_part_read(const char *path, es_part_facts expected,
                  bool (*take)(void *self, const uint8_t *block, size_t size), void *self,
                  GError **error)
{
    struct stat status;
    const bool plain = stat(path, &status) == 0 && S_ISREG(status.st_mode);
    FILE *const file = plain ? fopen(path, "rbe") : NULL;
    if (!file)
        return es_error(error, ES_ERROR_USAGE, "cannot read the snapshot's file %s: %s", path,
                        plain || access(path, F_OK) != 0 ? g_strerror(errno)
                                                         : "it is no plain file");
    g_autofree char *sizes =
        g_strdup_printf("it has %" G_GUINT64_FORMAT " bytes and should have %" G_GUINT64_FORMAT,
                        (uint64_t)status.st_size, expected.bytes);
    const bool sound = (uint64_t)status.st_size == expected.bytes
                           ? read_blocks(file, path, expected, take, self, error)
                           : refuse(path, sizes, error);
    fclose(file);
    return sound;
}
