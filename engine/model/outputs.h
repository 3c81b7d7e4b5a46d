/* The results and tables that a model declares. */
#ifndef ES_MODEL_OUTPUTS_H
#define ES_MODEL_OUTPUTS_H

#include "engine/model/setup.h"

/* The tables that the engine makes from results. */
#define ES_LEVELS_TABLE "levels"
#define ES_HISTOGRAMS_TABLE "histograms"

/* What follows a distribution's name in the names of its figures. Ends with NULL. */
extern const char *const es_distribution_suffixes[];

/* A new array of the names in the summary's `results`, in order. */
GPtrArray *es_setup_result_names(const es_setup *setup);

/* How many cells a line of CSV has, or 0 if it is not one. */
uint32_t es_count_cells(const char *line, size_t size);

#endif
