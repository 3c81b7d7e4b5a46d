/* A setting that only some configurations read is what a study is for. One that none reads is a
 * mistake, which the user is told of. */
#ifndef ES_STUDY_UNUSED_KEYS_H
#define ES_STUDY_UNUSED_KEYS_H

#include "study/study.h"

typedef struct es_unused_keys es_unused_keys;

es_unused_keys *es_unused_keys_new(void);
void es_unused_keys_free(es_unused_keys *unused);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_unused_keys, es_unused_keys_free)

/* `output` is that of the configuration's dry run, with its notes. */
void es_unused_keys_take(es_unused_keys *unused, const es_point *point, const char *output);

void es_unused_keys_tell(const es_unused_keys *unused);

#endif
