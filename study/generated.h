/* The files of a folder that are written again and again: tables, figures and the page. One that
 * someone has edited since is moved to kept/N/ rather than replaced. */
#ifndef ES_STUDY_GENERATED_H
#define ES_STUDY_GENERATED_H

#include <jansson.h>

#include "engine/error.h"

#define ES_GENERATED_FILE ".generated.json"

typedef struct es_generated {
    const char *folder;
    json_t *sums; /* the SHA-256 of each file as it was written, by name */
    char *refuge; /* "kept/1", once a file has gone there */
    GPtrArray *moved;
} es_generated;

es_generated es_generated_open(const char *folder);

/* `name` is within the folder, and its own folder is made if need be. */
bool es_generated_write(es_generated *files, const char *name, const char *text, GError **error);
bool es_generated_remove(es_generated *files, const char *name, GError **error);

/* Records what was written, and tells the user what was moved. */
bool es_generated_close(es_generated *files, GError **error);

#endif
