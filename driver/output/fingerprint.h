/* Which code and which input files a run used. Code is known by the build ID that its linker gave
 * it, which costs nothing to read, or without one by the SHA-256 of its file. */
#ifndef ES_DRIVER_OUTPUT_FINGERPRINT_H
#define ES_DRIVER_OUTPUT_FINGERPRINT_H

#include <jansson.h>

#include "engine/ergosim.h"

/* Sets "code" and "inputs" in a summary or a dry run's line. `inputs` is the engine's, or NULL. */
void es_fingerprints_put(json_t *record, const es_model *model, const json_t *inputs);

/* New strings of hex digits, of a file as it is now. NULL if it is no regular file that can be
 * read, and the first also if it has no build ID. */
char *es_file_build_id(const char *path);
char *es_file_sha256(const char *path);

#endif
