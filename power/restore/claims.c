#include "power/restore/claims.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

es_journal *es_journal_new(void)
{
    es_journal *const journal = g_new0(es_journal, 1);
    journal->entries = json_array();
    journal->locks = g_array_new(false, false, sizeof(int));
    return journal;
}

int es_journal_lock(es_journal *journal, const char *path)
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
    const int failure = es_journal_lock(journal, lock_file);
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
