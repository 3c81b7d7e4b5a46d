/* Picking configurations: "cmb", "Low power", or "timewarp, phold.lps 1024". Every term must hold.
 */
#ifndef ES_STUDY_SELECTOR_H
#define ES_STUDY_SELECTOR_H

#include "study/study.h"

/* A list, which the study owns, of the keys and values to match. The study must have been checked.
 * An error blames `entry`. */
const es_key_values *es_selector_parse(es_study *study, const es_key_value *entry, const char *text,
                                       GError **error);

/* A NULL selector matches everything. */
bool es_selector_matches(const es_key_values *selector, const es_point *point);
bool es_selector_matches_any(const es_key_values *selector, const es_study *study);

#endif
