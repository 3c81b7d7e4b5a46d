/* The settings that a run found, kept in a file until they are back in place.
 *
 * A setting is claimed by locking its own file in sysfs, which every user sees and which no crash
 * leaves locked. A journal is locked too, for as long as its run or that run's guard lives: one
 * that can be locked was left behind. */
#ifndef ES_POWER_JOURNAL_H
#define ES_POWER_JOURNAL_H

#include "power/notes.h"
#include "power/restore/claims.h"

/* Writes the file and starts the guard. Only after this may the settings be changed. Called
 * again once entries have changed, it replaces both, and leaves no moment without them. */
bool es_journal_commit(es_journal *journal, GError **error);

/* Puts back what was committed, and frees the journal. After a failure its file stays. */
bool es_journal_close(es_journal *journal, GError **error);

/* Replays every journal that this user's runs left behind on this machine, with a note for each.
 * Returns false if one could not be replayed; that one stays. */
bool es_journal_recover(es_notes *notes);

#endif
