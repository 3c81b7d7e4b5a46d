/* Filling a journal: all that a meter or a driver does with one. */
#ifndef ES_POWER_RESTORE_CLAIMS_H
#define ES_POWER_RESTORE_CLAIMS_H

#include "power/restore/guard.h"
#include "power/restore/setting.h"

typedef struct es_journal {
    json_t *entries;
    GArray *locks; /* file descriptors */
    char *path;    /* NULL until committed */
    es_guard guard;
} es_journal;

es_journal *es_journal_new(void);

/* Claims a setting. Do so before reading it: until then it may hold another run's value. */
bool es_journal_claim(es_journal *journal, const char *lock_file, GError **error);

/* Takes over the entry. */
void es_journal_add(es_journal *journal, const es_setting_kind *kind, json_t *entry);

/* Returns 0, or the errno: EWOULDBLOCK if another process holds the lock. */
int es_journal_lock(es_journal *journal, const char *path);

#endif
