/* Text files as people save them. */
#ifndef ES_TEXT_H
#define ES_TEXT_H

#include "engine/error.h"

#define ES_TEXT_MAX_BYTES 1048576

/* Stands for a byte of a legacy code page, whose meaning the file does not say. */
#define ES_TEXT_UNKNOWN "\uFFFD"

/* Turns UTF-8, UTF-16, UTF-32 or a legacy code page into valid UTF-8, in which every line ends
 * with "\n", every kind of blank is a space and curly quotes are straight. `name` is for errors. */
char *es_text_decode(const char *name, const void *bytes, size_t size, GError **error);

/* Reads and decodes a file or a pipe. */
char *es_text_read(const char *path, GError **error);

/* Collective. Only rank 0 opens the file; every rank gets its text, or the same error. */
char *es_text_read_shared(MPI_Comm comm, const char *path, GError **error);

#endif
