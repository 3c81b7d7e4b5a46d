/* Models from outside the tree: loading a shared object, and vetting what it declares. */
#ifndef ES_DRIVER_MODEL_LOADER_H
#define ES_DRIVER_MODEL_LOADER_H

#include "engine/ergosim.h"
#include "engine/error.h"

/* Whether a model's name is meant as the path of a shared object. */
bool es_model_is_path(const char *name);

/* The model that the object offers with ES_EXPORT_MODEL. It stays loaded until the process ends. */
const es_model *es_model_load(const char *path, GError **error);

/* Refuses a model whose name or options could not be configured. */
bool es_model_validate(const es_model *model, GError **error);

#endif
