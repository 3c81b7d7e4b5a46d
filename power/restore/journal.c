#include "power/restore/journal.h"

#include <errno.h>
#include <unistd.h>

#include "power/restore/store.h"

bool es_journal_commit(es_journal *journal, GError **error)
{
    char *path = NULL;
    const int file = es_store_create(journal->entries, &path, error);
    if (file < 0)
        return false;
    g_array_append_val(journal->locks, file);
    es_guard guard = {0};
    if (!es_guard_start(&guard, path, journal->locks, error)) {
        unlink(path);
        g_free(path);
        return false;
    }
    if (journal->path)
        unlink(journal->path);
    es_guard_stop(&journal->guard);
    g_free(journal->path);
    journal->path = path;
    journal->guard = guard;
    return true;
}

bool es_journal_close(es_journal *journal, GError **error)
{
    const bool restored = !journal->path || es_store_replay(journal->path, journal->entries, error);
    es_guard_stop(&journal->guard);
    for (unsigned index = 0; index < journal->locks->len; index++)
        close(g_array_index(journal->locks, int, index));
    g_array_unref(journal->locks);
    json_decref(journal->entries);
    g_free(journal->path);
    g_free(journal);
    return restored;
}

static bool replay_abandoned(es_journal *claims, const char *path, es_notes *notes, GError **error)
{
    json_auto_t *entries = es_store_read(path, error);
    if (!entries)
        return false;
    const size_t count = json_array_size(entries);
    for (size_t index = 0; index < count; index++) {
        json_t *const entry = json_array_get(entries, index);
        g_autofree char *lock_file = es_store_kind(entry)->lock_file(entry);
        if (!es_journal_claim(claims, lock_file, error))
            return false;
    }
    if (!es_store_replay(path, entries, error))
        return false;
    if (count > 0)
        es_note(notes, "put back the settings that a killed run left behind, from %s", path);
    else
        es_note(notes, "removed %s, which is from before the machine restarted", path);
    return true;
}

static bool recover_one(const char *path, es_notes *notes)
{
    g_autoptr(GError) error = NULL;
    es_journal *const claims = es_journal_new();
    const bool in_use = es_journal_lock(claims, path) == EWOULDBLOCK;
    /* Its run may have ended, and removed it, since it was listed. */
    if (!in_use && access(path, F_OK) == 0 && !replay_abandoned(claims, path, notes, &error))
        es_note(notes, "a journal was not replayed, and stays: %s", error->message);
    es_journal_close(claims, NULL);
    return !error;
}

bool es_journal_recover(es_notes *notes)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) paths = es_store_list(&error);
    if (!paths) {
        es_note(notes, "%s", error->message);
        return false;
    }
    bool whole = true;
    for (unsigned index = 0; index < paths->len; index++)
        whole &= recover_one(g_ptr_array_index(paths, index), notes);
    return whole;
}
