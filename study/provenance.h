/* Whether the program, the model and the input files are still those of a run. A record is a JSON
 * object with the fingerprints "code" and "inputs": a summary, a dry run's line, or a stored
 * configuration. It may be NULL, or lack them. */
#ifndef ES_STUDY_PROVENANCE_H
#define ES_STUDY_PROVENANCE_H

#include <glib.h>
#include <jansson.h>
#include <stdbool.h>

/* A new record with nothing but the fingerprints. */
json_t *es_provenance_copy(const json_t *record);

bool es_provenance_is_known(const json_t *record);

/* Whether a setting names a file that the record knows by its content. */
bool es_provenance_covers(const json_t *record, const char *key, const char *value);

/* A new string, "the model /a/b.so", for the first file that both have and that differs; or NULL.
 */
char *es_provenance_compare(const json_t *before, const json_t *now);

/* Records, held against the files that are here now. Each file is read once. */
typedef struct es_audit {
    GPtrArray *changed, *absent; /* of strings as above, each once */
    bool unknown;                /* a record had no fingerprints */
    GHashTable *fingerprints;
} es_audit;

typedef enum es_currency {
    ES_CURRENT,
    ES_UNCHECKED,
    ES_STALE
} es_currency;

es_audit *es_audit_new(void);
void es_audit_free(es_audit *audit);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_audit, es_audit_free)

es_currency es_audit_take(es_audit *audit, const json_t *record);

#endif
