/* A setting that only some configurations read is what a study is for. One that none reads is a
 * mistake, which the user is told of. */
#ifndef ES_STUDY_UNUSED_KEYS_H
#define ES_STUDY_UNUSED_KEYS_H

#include "study/study.h"

typedef struct es_effects es_effects;

es_effects *es_effects_new(void);
void es_effects_free(es_effects *effects);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_effects, es_effects_free)

/* `output` is that of the configuration's dry run, with its notes. */
void es_effects_take(es_effects *effects, const es_point *point, const char *output);

void es_effects_tell(const es_effects *effects);

#endif
