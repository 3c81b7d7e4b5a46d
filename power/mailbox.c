#include "power/mailbox.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

typedef struct outbox {
    MPI_Request request;
    void *flying;
    void *next;
    bool held; /* `next` waits for `flying` to be received */
} outbox;

struct es_mailbox {
    MPI_Comm comm;
    int tag;
    int size;
    uint32_t ranks;
    outbox *out;
    uint32_t held;
    uint64_t *sent; /* to each rank */
    uint64_t received;
    MPI_Request listening; /* null while the caller holds `in` */
    void *in;
};

es_mailbox *es_mailbox_open(MPI_Comm comm, int tag, size_t size)
{
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    es_mailbox *const box = g_new(es_mailbox, 1);
    *box = (es_mailbox){.comm = comm,
                        .tag = tag,
                        .size = (int)size,
                        .ranks = (uint32_t)ranks,
                        .out = g_new0(outbox, (size_t)ranks),
                        .sent = g_new0(uint64_t, (size_t)ranks),
                        .listening = MPI_REQUEST_NULL,
                        .in = g_malloc(size)};
    for (uint32_t rank = 0; rank < box->ranks; rank++)
        box->out[rank].request = MPI_REQUEST_NULL;
    return box;
}

/* A synchronous send completes only once it is received, which bounds the receiver's backlog. */
static void try_to_send(es_mailbox *box, uint32_t rank)
{
    outbox *const out = &box->out[rank];
    int done = 0;
    MPI_Test(&out->request, &done, MPI_STATUS_IGNORE);
    if (!done)
        return;
    memcpy(out->flying, out->next, (size_t)box->size);
    MPI_Issend(out->flying, box->size, MPI_BYTE, (int)rank, box->tag, box->comm, &out->request);
    box->sent[rank]++;
    box->held--;
    out->held = false;
}

void es_mailbox_post(es_mailbox *box, uint32_t rank, const void *record)
{
    outbox *const out = &box->out[rank];
    if (!out->next) {
        out->next = g_malloc((size_t)box->size);
        out->flying = g_malloc((size_t)box->size);
    }
    memcpy(out->next, record, (size_t)box->size);
    box->held += !out->held;
    out->held = true;
    try_to_send(box, rank);
}

static void listen_for_one(es_mailbox *box)
{
    if (box->listening == MPI_REQUEST_NULL)
        MPI_Irecv(box->in, box->size, MPI_BYTE, MPI_ANY_SOURCE, box->tag, box->comm,
                  &box->listening);
}

const void *es_mailbox_poll(es_mailbox *box, uint32_t *sender)
{
    for (uint32_t rank = 0; box->held > 0 && rank < box->ranks; rank++)
        if (box->out[rank].held)
            try_to_send(box, rank);

    int arrived = 0;
    MPI_Status status;
    listen_for_one(box);
    MPI_Test(&box->listening, &arrived, &status);
    if (!arrived)
        return NULL;
    box->received++;
    if (sender)
        *sender = (uint32_t)status.MPI_SOURCE;
    return box->in;
}

void es_mailbox_close(es_mailbox *box)
{
    uint64_t expected = 0;
    MPI_Reduce_scatter_block(box->sent, &expected, 1, MPI_UINT64_T, MPI_SUM, box->comm);
    for (; box->received < expected; box->received++) {
        listen_for_one(box);
        MPI_Wait(&box->listening, MPI_STATUS_IGNORE);
    }
    if (box->listening != MPI_REQUEST_NULL) {
        MPI_Cancel(&box->listening);
        MPI_Wait(&box->listening, MPI_STATUS_IGNORE);
    }
    for (uint32_t rank = 0; rank < box->ranks; rank++) {
        MPI_Wait(&box->out[rank].request, MPI_STATUS_IGNORE);
        g_free(box->out[rank].flying);
        g_free(box->out[rank].next);
    }
    g_free(box->out);
    g_free(box->sent);
    g_free(box->in);
    g_free(box);
}
