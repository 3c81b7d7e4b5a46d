/* The file that one rank writes for a snapshot: blocks of records, each behind its size and a
 * checksum. A checksum covers its block and all before it, so the last one vouches for the file. */
#ifndef ES_SNAPSHOT_PART_FILE_H
#define ES_SNAPSHOT_PART_FILE_H

#include <stdint.h>

#include "engine/error.h"

typedef struct es_part_facts {
    uint64_t bytes, checksum;
} es_part_facts;

typedef struct es_part_writer {
    int file;
    int failure; /* the first errno, after which nothing is written */
    es_part_facts facts;
    uint64_t flushed; /* bytes that are on their way to the disk */
} es_part_writer;

/* The file must be new. */
es_part_writer es_part_create(const char *path);
void es_part_write(void *writer, const uint8_t *block, size_t size);
/* Returns 0 once it is all on the disk, or else an errno. */
int es_part_close(es_part_writer *writer);

/* Hands over each block that is sound, until `take` returns false. Some bytes past a block's end
 * may be read. */
bool es_part_read(const char *path, es_part_facts expected,
                  bool (*take)(void *self, const uint8_t *block, size_t size), void *self,
                  GError **error);

#endif
