/* Crossing the variants with the sweep. */
#ifndef ES_STUDY_EXPAND_H
#define ES_STUDY_EXPAND_H

#include "study/study.h"

/* Fills the study's configurations. A swept key without text has the one value in `base`. */
bool es_study_expand(es_study *study, const es_key_values *base, GError **error);

#endif
