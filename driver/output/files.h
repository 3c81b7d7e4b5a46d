/* Writing files so that they outlast a crash. Each function returns 0 or an errno. */
#ifndef ES_DRIVER_OUTPUT_FILES_H
#define ES_DRIVER_OUTPUT_FILES_H

#include <stddef.h>

int es_write_all(int descriptor, const void *bytes, size_t size);

/* A network file system may report a full disk only now. */
int es_flush(int descriptor);

/* A file of an open directory is replaced whole, or not at all. */
int es_replace_file(int directory, const char *name, const char *text);

#endif
