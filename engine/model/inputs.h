/* The files that a model's ES_FILE options name. */
#ifndef ES_MODEL_INPUTS_H
#define ES_MODEL_INPUTS_H

#include <jansson.h>

#include "engine/ergosim.h"
#include "engine/error.h"

/* Collective. Rank 0 reads each file, and every rank gets it in its `params`, or the same error.
 * `texts` takes the memory. `inputs` gets each file's path, size and hash, by "section.key". */
bool es_inputs_read(const es_model *model, void *params, MPI_Comm comm, GPtrArray *texts,
                    json_t *inputs, GError **error);

/* Leaves only the paths in `params`. */
void es_inputs_forget(const es_model *model, void *params);

#endif
