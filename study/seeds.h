/* The seeds with which every configuration of a study runs. */
#ifndef ES_STUDY_SEEDS_H
#define ES_STUDY_SEEDS_H

#include "study/study.h"

/* Fills the study's seeds from its option, a list of numbers and ranges: "1..30, 42". */
bool es_seeds_read(es_study *study, GError **error);

/* Refuses a configuration that sets a seed of its own beside the study's. */
bool es_seeds_check(const es_study *study, GError **error);

/* The seed's place among the study's, or -1. */
int32_t es_seeds_find(const es_study *study, const char *seed);

#endif
