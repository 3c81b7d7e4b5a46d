#include "engine/net/wire.h"

#include "engine/net/shared.h"
#include "engine/queue/event.h"

enum {
    /* A long packet travels apart, announced by its size under its tag plus ES_WIRE_TAGS. */
    INBOX = ES_WIRE_PACKET + ES_INLINE_PAYLOAD,
    /* MPI buffers short messages without limit, so every so often one must await its receiver.
     * That is sooner where there are so many peers that these bytes would pass the allowance. */
    BYTES_PER_RECEIPT = 64 << 10,
    RECEIVES = 4,
    SENDS_PER_REAP = 8
};

typedef struct open_send {
    uint8_t *bytes;
    size_t capacity;
    uint64_t vouches; /* the bytes that its completion shows to be received */
} open_send;

typedef struct es_port {
    es_shared shared;
    bool uses_mpi; /* some rank is beyond `shared` */
    bool mpi_first;
    MPI_Comm comm, bulk_comm;
    MPI_Request receives[RECEIVES];
    uint8_t *inboxes[RECEIVES];
    uint32_t next_receive;
    bool lent;      /* the caller has the packet of next_receive */
    es_packet bulk; /* a long packet that is arriving, or that the caller has */
    MPI_Request bulk_request;
    GArray *requests; /* MPI_Request, for the sends under way */
    GArray *sends;    /* beside `requests` */
    guint reap_at;
    uint32_t *unconfirmed; /* by rank: bytes sent since the last send that asked for a receipt */
    uint64_t all_unconfirmed;
    uint64_t unreceived; /* bytes whose receipt is awaited */
    uint64_t held;       /* bytes of the buffers in `sends` */
} es_port;

void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory, bool share_memory)
{
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    es_port *const port = g_new(es_port, 1);
    *port = (es_port){.requests = g_array_new(FALSE, FALSE, sizeof(MPI_Request)),
                      .sends = g_array_new(FALSE, FALSE, sizeof(open_send)),
                      .bulk_request = MPI_REQUEST_NULL,
                      .reap_at = SENDS_PER_REAP,
                      .unconfirmed = g_new0(uint32_t, (size_t)ranks)};
    if (share_memory)
        es_shared_open(&port->shared, comm, memory);
    *wire = (es_wire){.port = port, .memory = memory, .bell = port->shared.bell};
    port->uses_mpi = port->shared.count + 1 < (uint32_t)ranks;
    MPI_Comm_dup(comm, &port->comm);
    MPI_Comm_dup(comm, &port->bulk_comm);
    for (uint32_t i = 0; i < RECEIVES; i++) {
        port->inboxes[i] = es_memory_take(memory, INBOX);
        MPI_Irecv(port->inboxes[i], ES_WIRE_PACKET, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG,
                  port->comm, &port->receives[i]);
    }
}

/* Gives back the buffers of the sends that have completed. */
static void reap(es_wire *wire)
{
    es_port *const port = wire->port;
    MPI_Request *const requests = (MPI_Request *)(void *)port->requests->data;
    open_send *const sends = (open_send *)(void *)port->sends->data;
    const guint count = port->requests->len;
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
            port->unreceived -= sends[i].vouches;
            port->held -= sends[i].capacity;
        } else {
            requests[kept] = requests[i];
            sends[kept++] = sends[i];
        }
    }
    g_array_set_size(port->requests, kept);
    g_array_set_size(port->sends, kept);
    port->reap_at = 2 * kept + SENDS_PER_REAP;
}

void es_wire_close(es_wire *wire)
{
    es_port *const port = wire->port;
    MPI_Waitall((int)port->requests->len, (MPI_Request *)(void *)port->requests->data,
                MPI_STATUSES_IGNORE);
    for (uint32_t i = 0; i < RECEIVES; i++)
        if (port->receives[i] != MPI_REQUEST_NULL)
            MPI_Cancel(&port->receives[i]);
    MPI_Waitall(RECEIVES, port->receives, MPI_STATUSES_IGNORE);
    reap(wire);
    for (uint32_t i = 0; i < RECEIVES; i++)
        es_memory_give(wire->memory, port->inboxes[i], INBOX);
    es_shared_close(&port->shared);
    MPI_Comm_free(&port->comm);
    MPI_Comm_free(&port->bulk_comm);
    g_array_unref(port->requests);
    g_array_unref(port->sends);
    g_free(port->unconfirmed);
    g_free(port);
}

static void launch(es_wire *wire, const es_packet *packet, MPI_Comm comm)
{
    es_port *const port = wire->port;
    open_send launched = {.bytes = packet->bytes, .capacity = packet->capacity};
    uint32_t *const unconfirmed = &port->unconfirmed[packet->rank];
    *unconfirmed += (uint32_t)packet->size;
    port->all_unconfirmed += packet->size;
    if (*unconfirmed >= BYTES_PER_RECEIPT || port->all_unconfirmed >= es_wire_allowance(wire)) {
        port->all_unconfirmed -= *unconfirmed;
        launched.vouches = *unconfirmed;
        port->unreceived += *unconfirmed;
        *unconfirmed = 0;
    }
    MPI_Request request = MPI_REQUEST_NULL;
    (launched.vouches ? MPI_Issend : MPI_Isend)(packet->bytes, (int)packet->size, MPI_BYTE,
                                                (int)packet->rank, (int)packet->tag, comm,
                                                &request);
    g_array_append_val(port->requests, request);
    g_array_append_val(port->sends, launched);
    port->held += packet->capacity;
    wire->sent++;
}

void es_wire_send(es_wire *wire, const es_packet *packet)
{
    es_port *const port = wire->port;
    if (es_shared_reaches(&port->shared, packet->rank)) {
        es_shared_send(&port->shared, packet);
        wire->sent++;
    } else if (packet->size <= ES_WIRE_PACKET) {
        launch(wire, packet, port->comm);
    } else {
        const uint64_t size = packet->size;
        es_packet notice =
            es_wire_packet(wire, packet->rank, packet->tag + ES_WIRE_TAGS, sizeof size);
        memcpy(notice.bytes, &size, sizeof size);
        notice.size = sizeof size;
        launch(wire, packet, port->bulk_comm);
        launch(wire, &notice, port->comm);
    }
    if (port->requests->len >= port->reap_at)
        reap(wire);
}

static void take_back(es_wire *wire)
{
    es_port *const port = wire->port;
    const uint32_t i = port->next_receive;
    MPI_Irecv(port->inboxes[i], ES_WIRE_PACKET, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, port->comm,
              &port->receives[i]);
    port->next_receive = (i + 1) % RECEIVES;
    port->lent = false;
    if (port->bulk.bytes)
        es_memory_give(wire->memory, g_steal_pointer(&port->bulk.bytes), port->bulk.capacity);
}

static void start_bulk(es_wire *wire, const es_packet *notice)
{
    es_port *const port = wire->port;
    uint64_t size = 0;
    memcpy(&size, notice->bytes, sizeof size);
    port->bulk =
        es_wire_packet(wire, notice->rank, notice->tag - ES_WIRE_TAGS, size + ES_INLINE_PAYLOAD);
    port->bulk.size = size;
    MPI_Irecv(port->bulk.bytes, (int)size, MPI_BYTE, (int)notice->rank, (int)port->bulk.tag,
              port->bulk_comm, &port->bulk_request);
}

/* The transfer may need its sender to enter MPI again. Later packets wait, but the rank does not.
 */
static bool finish_bulk(es_wire *wire, es_packet *packet)
{
    es_port *const port = wire->port;
    int arrived = 0;
    MPI_Test(&port->bulk_request, &arrived, MPI_STATUS_IGNORE);
    *packet = port->bulk;
    port->lent = arrived;
    return arrived;
}

/* MPI matches receives in the order posted, so taking them in that order keeps the senders'. */
static bool receive_message(es_wire *wire, es_packet *packet)
{
    es_port *const port = wire->port;
    if (port->lent)
        take_back(wire);
    if (port->bulk.bytes)
        return finish_bulk(wire, packet);
    int arrived = 0;
    MPI_Status status;
    MPI_Test(&port->receives[port->next_receive], &arrived, &status);
    if (!arrived)
        return false;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    port->lent = true;
    *packet = (es_packet){.bytes = port->inboxes[port->next_receive],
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
    es_port *const port = wire->port;
    port->mpi_first = port->uses_mpi && !port->mpi_first;
    if (port->mpi_first)
        return receive_message(wire, packet) || es_shared_receive(&port->shared, packet);
    return es_shared_receive(&port->shared, packet) ||
           (port->uses_mpi && receive_message(wire, packet));
}

bool es_wire_is_backlogged(const es_wire *wire)
{
    return wire->port->shared.held > 0;
}

bool es_wire_rings_for_all(const es_wire *wire)
{
    return !wire->port->uses_mpi && !es_wire_is_backlogged(wire);
}

/* A short packet holds a whole buffer, so the buffers can run out long before receipts are due. */
bool es_wire_congested(es_wire *wire)
{
    es_port *const port = wire->port;
    const uint64_t most = es_wire_allowance(wire);
    if (MAX(port->unreceived, port->held) > most)
        reap(wire);
    return MAX(port->unreceived, port->held) + port->shared.held > most;
}
