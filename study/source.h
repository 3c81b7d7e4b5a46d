/* From a study file and the flags that override it to a study with all its configurations. */
#ifndef ES_STUDY_SOURCE_H
#define ES_STUDY_SOURCE_H

#include "study/study.h"

/* `size` may be NULL. `flags` is an array of es_key_value, each named as in a [size] section. */
es_study *es_study_read(const es_ini *ini, const char *size, const GArray *flags, GError **error);

#endif
