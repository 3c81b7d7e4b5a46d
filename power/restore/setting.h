/* A kind of hardware setting that a journal can hold. An entry is a JSON object: "kind", and the
 * fields that the kind defines. It names no file, so a journal cannot direct a write elsewhere. */
#ifndef ES_POWER_SETTING_H
#define ES_POWER_SETTING_H

#include <jansson.h>

#include "engine/error.h"

typedef struct es_setting_kind {
    const char *name;
    /* The file whose lock stands for the setting, or NULL if the entry is not valid. */
    char *(*lock_file)(json_t *entry);
    /* Writes a valid entry back. */
    bool (*restore)(json_t *entry, GError **error);
} es_setting_kind;

#endif
