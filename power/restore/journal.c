#include "power/restore/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "power/restore/guard.h"
#include "power/restore/store.h"

struct es_journal {
    json_t *entries;
    GArray *locks; /* file descriptors */
    char *path;    /* NULL until committed */
    es_guard guard;
};

es_journal *es_journal_new(void)
{
    es_journal *const journal = g_new0(es_journal, 1);
    journal->entries = json_array();
    journal->locks = g_array_new(false, false, sizeof(int));
    return journal;
}

/* Returns 0, or the errno: EWOULDBLOCK if another process holds the lock. */
static int lock(es_journal *journal, const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return errno;
    if (flock(file, LOCK_EX | LOCK_NB) != 0) {
        const int failure = errno;
        close(file);
        return failure;
    }
    g_array_append_val(journal->locks, file);
    return 0;
}

bool es_journal_claim(es_journal *journal, const char *lock_file, GError **error)
{
    const int failure = lock(journal, lock_file);
    if (failure == EWOULDBLOCK)
        return es_error(error, ES_ERROR_FAILED,
                        "another run has taken over %s. Wait for it to end, or bind the two runs "
                        "to different cores and packages",
                        lock_file);
    return failure == 0 ||
           es_error(error, ES_ERROR_FAILED, "cannot lock %s: %s", lock_file, g_strerror(failure));
}

void es_journal_add(es_journal *journal, const es_setting_kind *kind, json_t *entry)
{
    json_object_set_new(entry, "kind", json_string(kind->name));
    json_array_append_new(journal->entries, entry);
}

bool es_journal_commit(es_journal *journal, GError **error)
{
    char *path = NULL;
    const int file = es_store_create(journal->entries, &path, error);
    if (file < 0)
        return false;
    g_array_append_val(journal->locks, file);
    if (es_guard_start(&journal->guard, path, journal->locks, error)) {
        journal->path = path;
        return true;
    }
    unlink(path);
    g_free(path);
    return false;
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
    const bool in_use = lock(claims, path) == EWOULDBLOCK;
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
