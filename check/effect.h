/* All that a step leaves behind, and the first place at which two such effects differ. */
#ifndef ES_CHECK_EFFECT_H
#define ES_CHECK_EFFECT_H

#include "check/log.h"
#include "engine/handler/handler.h"

#define ES_OTHER_EFFECTS "the results that it recorded, or its rows, cancellations or stop"

typedef struct es_effect {
    es_cursor cursor;
    GByteArray *saved; /* the state, and then the arena */
    size_t state_size;
    uint64_t hash; /* of the state, by the type's own handler if it has one */
    GByteArray *sends;
    uint64_t results; /* a hash of the effects in its outbox */
    char *error;
} es_effect;

void es_effect_init(es_effect *effect);
void es_effect_clear(es_effect *effect);

/* Keeps the cursor and the state of the LP that `lp` is attached to. */
void es_effect_keep_state(es_effect *effect, const es_lp *lp);
void es_effect_keep_outbox(es_effect *effect, const es_outbox *outbox);
void es_effect_hash_state(es_effect *effect, es_lp *lp);

es_fingerprint es_effect_fingerprint(const es_effect *effect);

/* What differs from a logged step, such as "its state", or NULL. */
const char *es_effect_change(const es_effect *effect, const es_fingerprint *logged);

typedef struct es_difference {
    char what[160];  /* "byte 4 of its state", or empty if there is no difference */
    uint64_t offset; /* or ES_NO_OFFSET */
} es_difference;

es_difference es_effect_compare_states(const es_effect *a, const es_effect *b);
es_difference es_effect_compare(const es_effect *a, const es_effect *b);

/* The offset of the first byte that differs, or ES_NO_OFFSET. */
uint64_t es_first_difference(const uint8_t *a, const uint8_t *b, size_t size);

#endif
