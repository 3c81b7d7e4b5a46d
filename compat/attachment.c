#include "compat/attachment.h"

#include "compat/console.h"
#include "engine/run/internal.h"

typedef enum attachment_kind {
    OUTPUT,
    SNAPSHOT,
    PAIR
} attachment_kind;

typedef struct es_ross_attachment {
    struct es_ross_attachment *next;
    attachment_kind kind;
    size_t size;
    _Alignas(8) uint8_t bytes[];
} attachment;

typedef struct pair {
    tw_rng_stream *stream;
    tw_rng_stream before;
} pair;

static bool may_be_undone(void)
{
    return es_ross.undoes && es_ross.stage == ES_ROSS_FORWARD;
}

static void keep(attachment_kind kind, const void *bytes, size_t size)
{
    attachment *const kept = es_memory_take(&es_ross.sim->pe.memory, sizeof *kept + size);
    *kept = (attachment){.next = es_ross.undo->attachments, .kind = kind, .size = size};
    memcpy(kept->bytes, bytes, size);
    es_ross.undo->attachments = kept;
}

/* Returns the next. */
static attachment *release(attachment *kept)
{
    attachment *const next = kept->next;
    es_memory_give(&es_ross.sim->pe.memory, kept, sizeof *kept + kept->size);
    return next;
}

void es_ross_attachments_commit(es_ross_undo *undo)
{
    attachment *oldest = NULL;
    while (undo->attachments) {
        attachment *const kept = undo->attachments;
        undo->attachments = kept->next;
        kept->next = oldest;
        oldest = kept;
    }
    for (attachment *kept = oldest; kept; kept = release(kept))
        if (kept->kind == OUTPUT)
            fwrite(kept->bytes, 1, kept->size, stdout);
}

void es_ross_attachments_undo(es_ross_undo *undo)
{
    for (; undo->attachments; undo->attachments = release(undo->attachments)) {
        if (undo->attachments->kind != PAIR)
            continue;
        const pair *const kept = (const void *)undo->attachments->bytes;
        memcpy(kept->stream->es_pair, kept->before.es_pair, sizeof kept->before.es_pair);
        kept->stream->es_pair_open = kept->before.es_pair_open;
    }
}

/* A stream that is not the LP's own may be gone by the time of the rollback. */
void es_ross_keep_pair(tw_rng_stream *stream)
{
    if (may_be_undone() &&
        (uintptr_t)stream - (uintptr_t)es_ross_lp_of(es_ross.event.dest_lp)->streams <
            es_ross.streams * sizeof *stream)
        keep(PAIR, &(pair){.stream = stream, .before = *stream}, sizeof(pair));
}

int tw_output(G_GNUC_UNUSED tw_lp *lp, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (may_be_undone()) {
        g_autofree char *text = g_strdup_vprintf(format, arguments);
        keep(OUTPUT, text, strlen(text));
    } else {
        vprintf(format, arguments);
    }
    va_end(arguments);
    return 0;
}

void tw_snapshot(tw_lp *lp, size_t size)
{
    if (may_be_undone())
        keep(SNAPSHOT, lp->cur_state, size);
}

/* The snapshot stays whole. */
long tw_snapshot_delta(G_GNUC_UNUSED tw_lp *lp, size_t size)
{
    return (long)size;
}

void tw_snapshot_restore(tw_lp *lp, size_t size)
{
    const attachment *kept = es_ross.stage == ES_ROSS_REVERSING ? es_ross.undo->attachments : NULL;
    while (kept && kept->kind != SNAPSHOT)
        kept = kept->next;
    if (!kept || kept->size < size)
        es_ross_abort("tw_snapshot_restore of %zu bytes belongs in the reverse handler of an event "
                      "that gave tw_snapshot as many",
                      size);
    memcpy(lp->cur_state, kept->bytes, size);
}
