/* Journal files: where they are, who may touch them, and what they must hold. */
#ifndef ES_POWER_STORE_H
#define ES_POWER_STORE_H

#include "power/restore/setting.h"

/* $ERGOSIM_JOURNAL_DIR, or else /run/ergosim for root and /tmp/ergosim-UID for others. */
char *es_store_directory(void);

/* Writes a new private journal. Returns its locked descriptor and its path, or -1. */
int es_store_create(json_t *entries, char **path, GError **error);

/* The paths of this machine's journals, sorted; NULL if the directory is not private. */
GPtrArray *es_store_list(GError **error);

/* The entries of a journal that is private and valid throughout, or NULL. There are none if the
 * machine has been restarted since, which resets every setting. */
json_t *es_store_read(const char *path, GError **error);

/* The kind of an entry, or NULL if this build has no such kind. */
const es_setting_kind *es_store_kind(json_t *entry);

/* Writes back as many of the entries as it can, and removes the journal if that is all of them. */
bool es_store_replay(const char *path, json_t *entries, GError **error);

#endif
