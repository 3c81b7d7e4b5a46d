#include "engine/net/wire.h"

#include "engine/queue/event.h"

enum {
    /* A long packet travels apart, announced by its size under its tag plus ES_WIRE_TAGS. */
    INBOX = ES_WIRE_PACKET + ES_INLINE_PAYLOAD,
    /* MPI buffers short messages without limit, so every so often one must await its receiver. */
    BYTES_PER_RECEIPT = 64 << 10,
    MOST_UNRECEIVED = 4 << 20,
    SENDS_PER_REAP = 8
};

typedef struct open_send {
    uint8_t *bytes;
    size_t capacity;
    uint64_t vouches; /* the bytes that its completion shows to be received */
} open_send;

void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory, bool share_memory)
{
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    *wire = (es_wire){.memory = memory,
                      .requests = g_array_new(FALSE, FALSE, sizeof(MPI_Request)),
                      .sends = g_array_new(FALSE, FALSE, sizeof(open_send)),
                      .bulk_request = MPI_REQUEST_NULL,
                      .reap_at = SENDS_PER_REAP,
                      .unconfirmed = g_new0(uint32_t, (size_t)ranks)};
    if (share_memory)
        es_shared_open(&wire->shared, comm, memory);
    wire->uses_mpi = wire->shared.count + 1 < (uint32_t)ranks;
    MPI_Comm_dup(comm, &wire->comm);
    MPI_Comm_dup(comm, &wire->bulk_comm);
    for (uint32_t i = 0; i < ES_WIRE_RECEIVES; i++) {
        wire->inboxes[i] = es_memory_take(memory, INBOX);
        MPI_Irecv(wire->inboxes[i], ES_WIRE_PACKET, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG,
                  wire->comm, &wire->receives[i]);
    }
}

void es_wire_close(es_wire *wire)
{
    MPI_Waitall((int)wire->requests->len, (MPI_Request *)(void *)wire->requests->data,
                MPI_STATUSES_IGNORE);
    for (uint32_t i = 0; i < ES_WIRE_RECEIVES; i++)
        if (wire->receives[i] != MPI_REQUEST_NULL)
            MPI_Cancel(&wire->receives[i]);
    MPI_Waitall(ES_WIRE_RECEIVES, wire->receives, MPI_STATUSES_IGNORE);
    es_shared_close(&wire->shared);
    MPI_Comm_free(&wire->comm);
    MPI_Comm_free(&wire->bulk_comm);
    g_array_unref(wire->requests);
    g_array_unref(wire->sends);
    g_free(wire->unconfirmed);
}

es_packet es_wire_packet(es_wire *wire, uint32_t rank, uint32_t tag, size_t capacity)
{
    return (es_packet){.bytes = es_memory_take(wire->memory, capacity),
                       .capacity = capacity,
                       .rank = rank,
                       .tag = tag};
}

/* Gives back the buffers of the sends that have completed. */
static void reap(es_wire *wire)
{
    MPI_Request *const requests = (MPI_Request *)(void *)wire->requests->data;
    open_send *const sends = (open_send *)(void *)wire->sends->data;
    const guint count = wire->requests->len;
    if (count == 0)
        return;
    int *const indices = es_memory_take(wire->memory, count * sizeof(int));
    int completed = 0;
    MPI_Testsome((int)count, requests, &completed, indices, MPI_STATUSES_IGNORE);
    es_memory_give(wire->memory, indices, count * sizeof(int));

    guint kept = 0;
    for (guint i = 0; i < count; i++) {
        if (requests[i] == MPI_REQUEST_NULL) {
            es_memory_give(wire->memory, sends[i].bytes, sends[i].capacity);
            wire->unreceived -= sends[i].vouches;
            wire->held -= sends[i].capacity;
        } else {
            requests[kept] = requests[i];
            sends[kept++] = sends[i];
        }
    }
    g_array_set_size(wire->requests, kept);
    g_array_set_size(wire->sends, kept);
    wire->reap_at = 2 * kept + SENDS_PER_REAP;
}

static void launch(es_wire *wire, const es_packet *packet, MPI_Comm comm)
{
    open_send launched = {.bytes = packet->bytes, .capacity = packet->capacity};
    uint32_t *const unconfirmed = &wire->unconfirmed[packet->rank];
    *unconfirmed += (uint32_t)packet->size;
    if (*unconfirmed >= BYTES_PER_RECEIPT) {
        launched.vouches = *unconfirmed;
        wire->unreceived += *unconfirmed;
        *unconfirmed = 0;
    }
    MPI_Request request = MPI_REQUEST_NULL;
    (launched.vouches ? MPI_Issend : MPI_Isend)(packet->bytes, (int)packet->size, MPI_BYTE,
                                                (int)packet->rank, (int)packet->tag, comm,
                                                &request);
    g_array_append_val(wire->requests, request);
    g_array_append_val(wire->sends, launched);
    wire->held += packet->capacity;
    wire->sent++;
}

void es_wire_send(es_wire *wire, const es_packet *packet)
{
    if (es_shared_reaches(&wire->shared, packet->rank)) {
        es_shared_send(&wire->shared, packet);
        wire->sent++;
    } else if (packet->size <= ES_WIRE_PACKET) {
        launch(wire, packet, wire->comm);
    } else {
        const uint64_t size = packet->size;
        es_packet notice =
            es_wire_packet(wire, packet->rank, packet->tag + ES_WIRE_TAGS, sizeof size);
        memcpy(notice.bytes, &size, sizeof size);
        notice.size = sizeof size;
        launch(wire, packet, wire->bulk_comm);
        launch(wire, &notice, wire->comm);
    }
    if (wire->requests->len >= wire->reap_at)
        reap(wire);
}

static void take_back(es_wire *wire)
{
    const uint32_t i = wire->next_receive;
    MPI_Irecv(wire->inboxes[i], ES_WIRE_PACKET, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, wire->comm,
              &wire->receives[i]);
    wire->next_receive = (i + 1) % ES_WIRE_RECEIVES;
    wire->lent = false;
    if (wire->bulk.bytes)
        es_memory_give(wire->memory, g_steal_pointer(&wire->bulk.bytes), wire->bulk.capacity);
}

static void start_bulk(es_wire *wire, const es_packet *notice)
{
    uint64_t size = 0;
    memcpy(&size, notice->bytes, sizeof size);
    wire->bulk =
        es_wire_packet(wire, notice->rank, notice->tag - ES_WIRE_TAGS, size + ES_INLINE_PAYLOAD);
    wire->bulk.size = size;
    MPI_Irecv(wire->bulk.bytes, (int)size, MPI_BYTE, (int)notice->rank, (int)wire->bulk.tag,
              wire->bulk_comm, &wire->bulk_request);
}

/* The transfer may need its sender to enter MPI again. Later packets wait, but the rank does not.
 */
static bool finish_bulk(es_wire *wire, es_packet *packet)
{
    int arrived = 0;
    MPI_Test(&wire->bulk_request, &arrived, MPI_STATUS_IGNORE);
    *packet = wire->bulk;
    wire->lent = arrived;
    return arrived;
}

/* MPI matches receives in the order posted, so taking them in that order keeps the senders'. */
static bool receive_message(es_wire *wire, es_packet *packet)
{
    if (wire->lent)
        take_back(wire);
    if (wire->bulk.bytes)
        return finish_bulk(wire, packet);
    int arrived = 0;
    MPI_Status status;
    MPI_Test(&wire->receives[wire->next_receive], &arrived, &status);
    if (!arrived)
        return false;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    wire->lent = true;
    *packet = (es_packet){.bytes = wire->inboxes[wire->next_receive],
                          .size = (size_t)size,
                          .rank = (uint32_t)status.MPI_SOURCE,
                          .tag = (uint32_t)status.MPI_TAG};
    if (packet->tag < ES_WIRE_TAGS)
        return true;
    start_bulk(wire, packet);
    return finish_bulk(wire, packet);
}

/* The two ways take turns to go first, so that neither can starve the other. */
bool es_wire_receive(es_wire *wire, es_packet *packet)
{
    wire->mpi_first = wire->uses_mpi && !wire->mpi_first;
    if (wire->mpi_first)
        return receive_message(wire, packet) || es_shared_receive(&wire->shared, packet);
    return es_shared_receive(&wire->shared, packet) ||
           (wire->uses_mpi && receive_message(wire, packet));
}

/* A short packet holds a whole buffer, so the buffers can run out long before receipts are due. */
bool es_wire_congested(es_wire *wire)
{
    const uint64_t most = MIN((uint64_t)MOST_UNRECEIVED, wire->memory->limit / 16);
    if (MAX(wire->unreceived, wire->held) > most)
        reap(wire);
    return MAX(wire->unreceived, wire->held) + wire->shared.held > most;
}
