/* Picking configurations: "cmb", "Low power", or "timewarp, phold.lps 1024". Every term must hold.
 */
#ifndef ES_STUDY_SELECTOR_H
#define ES_STUDY_SELECTOR_H

#include "study/study.h"

/* A sheet, which the study owns, of the keys and values to match. The study must have been checked.
 * An error blames `entry`. */
const es_sheet *es_selector_parse(es_study *study, const es_entry *entry, const char *text,
                                  GError **error);

/* A NULL selector matches everything. */
bool es_selector_matches(const es_sheet *selector, const es_point *point);
bool es_selector_matches_any(const es_sheet *selector, const es_study *study);

#endif
