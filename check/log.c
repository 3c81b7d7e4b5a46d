#include "check/log.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/queue/event.h"

static es_log *refuse(GError **error)
{
    es_error(error, ES_ERROR_FAILED, "cannot set up the check's log: %s", g_strerror(errno));
    return NULL;
}

es_log *es_log_join(int file, GError **error)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return refuse(error);
    es_log *const log =
        mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    return log == MAP_FAILED ? refuse(error) : log;
}

es_log *es_log_new(uint64_t lps, uint64_t room, GError **error)
{
    const uint64_t capacity = 2 * lps * sizeof(es_logged) + room;
    const int file = memfd_create("ergosim-check", 0);
    if (file < 0)
        return refuse(error);
    es_log *const log = ftruncate(file, (off_t)(sizeof *log + capacity)) == 0
                            ? es_log_join(file, error)
                            : refuse(error);
    if (!log) {
        close(file);
        return NULL;
    }
    log->file = file;
    log->capacity = capacity;
    log->reserve = lps * sizeof(es_logged);
    log->verdict.least_delay = INFINITY;
    return log;
}

void es_log_free(es_log *log)
{
    close(log->file);
    munmap(log, sizeof *log + log->capacity);
}

void es_log_append(es_log *log, const es_step *step, const void *payload, es_fingerprint outcome,
                   uint64_t *latest)
{
    const uint64_t length = sizeof(es_logged) + es_padded(step->size);
    const uint64_t reserve = step->kind == ES_STEP_FINISH ? 0 : log->reserve;
    log->full |= log->used + length + reserve > log->capacity;
    if (log->full)
        return;
    es_logged *const entry = es_log_at(log, log->used);
    *entry = (es_logged){.step = *step, .outcome = outcome};
    if (step->size > 0)
        memcpy(entry->payload, payload, step->size);
    if (step->kind != ES_STEP_INIT)
        es_log_at(log, *latest)->next = log->used;
    *latest = log->used;
    log->used += length;
    log->verdict.events_replayed += step->kind == ES_STEP_EVENT;
}

bool es_log_flaw(es_log *log, es_flaw_kind kind, uint64_t offset, const char *format, ...)
{
    if (!es_log_wants(log, &log->current))
        return false;
    es_flaw *const flaw = &log->verdict.flaw;
    *flaw = (es_flaw){.kind = kind, .step = log->current, .offset = offset};
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(flaw->message, sizeof flaw->message, format, arguments);
    va_end(arguments);
    return false;
}
