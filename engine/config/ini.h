/* The INI syntax of configurations, machine profiles and studies (doc/configuration.md). This layer
 * knows no names: any section and any key is legal, as long as a section sets a key only once. */
#ifndef ES_INI_H
#define ES_INI_H

#include "engine/config/text.h"

#include <stdint.h>

/* A setting, or a [section] line. Names are in the letter case that the user typed, so compare
 * them with es_name_equal. */
typedef struct es_ini_entry {
    const char *section; /* "" above the first section */
    const char *label;   /* "Low power" in [variant Low power]; "" if there is none */
    const char *key;     /* NULL for a [section] line, which has no value either */
    const char *value;   /* without the quotes around the whole, if any */
    const char *raw;     /* with its quotes, for es_ini_split */
    uint32_t line;
} es_ini_entry;

typedef struct es_ini {
    const char *name; /* for messages */
    size_t count;
    es_ini_entry *entries; /* in the file's order */
    GStringChunk *strings;
} es_ini;

/* `text` comes from text.h. Errors start with "name:line: ". */
es_ini *es_ini_parse(const char *name, const char *text, GError **error);
es_ini *es_ini_read(const char *path, GError **error);
/* Collective. Only rank 0 opens the file; every rank gets the same result. */
es_ini *es_ini_read_shared(MPI_Comm comm, const char *path, GError **error);
void es_ini_free(es_ini *ini);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_ini, es_ini_free)

/* The items of a comma list, of which there is at least one; free them with g_strfreev. An item in
 * quotes may hold commas. An empty item is an error. */
char **es_ini_split(const char *list, GError **error);

/* A new string that reads back as `value`. */
char *es_ini_quote(const char *value);

#endif
