/* A check's verdict, for scripts and for people. Both are new strings. `sim` is NULL if the
 * model's `setup` did not return. */
#ifndef ES_CHECK_VERDICT_H
#define ES_CHECK_VERDICT_H

#include "check/check.h"

char *es_verdict_json(const es_verdict *verdict, const es_model *model, const es_sim *sim);
char *es_verdict_text(const es_verdict *verdict, const es_model *model, const es_sim *sim);

#endif
