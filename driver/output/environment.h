/* When, on what, and from which build a run was made. */
#ifndef ES_DRIVER_OUTPUT_ENVIRONMENT_H
#define ES_DRIVER_OUTPUT_ENVIRONMENT_H

#include <jansson.h>

/* A new object, of this process and this moment: "environment" in doc/results.md. */
json_t *es_environment_new(void);

#endif
