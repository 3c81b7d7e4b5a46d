#include "engine/net/transport.h"

void es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory, bool share_memory)
{
    int size = 0;
    MPI_Comm_size(comm, &size);
    const size_t ranks = (size_t)size;
    *transport = (es_transport){.destinations = g_new0(es_destination, ranks),
                                .gathering = g_new(uint32_t, ranks),
                                .reached = g_new(uint32_t, ranks),
                                .earliest = es_stamp_never()};
    for (size_t rank = 0; rank < ranks; rank++)
        transport->destinations[rank].earliest = INFINITY;
    es_wire_open(&transport->wire, comm, memory, share_memory);
}

void es_transport_close(es_transport *transport)
{
    es_wire_close(&transport->wire);
    g_free(transport->destinations);
    g_free(transport->gathering);
    g_free(transport->reached);
}

static void send_batch(es_transport *transport, es_destination *destination)
{
    if (!destination->batch.bytes)
        return;
    if (destination->batches++ == 0)
        transport->reached[transport->reached_count++] = destination->batch.rank;
    transport->epoch_bytes += destination->batch.size;
    es_wire_send(&transport->wire, &destination->batch);
    destination->batch = (es_packet){0};
}

static uint8_t *reserve(es_transport *transport, uint32_t rank, size_t length)
{
    es_destination *const destination = &transport->destinations[rank];
    es_packet *const batch = &destination->batch;
    if (batch->size + length > batch->capacity) {
        send_batch(transport, destination);
        *batch = es_wire_packet(&transport->wire, rank, transport->epoch,
                                MAX(length, (size_t)ES_WIRE_PACKET));
        if (!destination->listed)
            transport->gathering[transport->gathering_count++] = rank;
        destination->listed = true;
    }
    batch->size += length;
    return batch->bytes + batch->size - length;
}

void es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                       const void *payload)
{
    const bool is_short = es_message_is_short(message);
    const size_t head = is_short ? sizeof(es_short_event) : sizeof *message;
    uint8_t *const record = reserve(transport, rank, head + es_padded(message->size));
    if (ES_LIKELY(is_short))
        *(es_short_event *)(void *)record = es_message_shorten(message);
    else
        *(es_message *)(void *)record = *message;
    if (message->size > 0) {
        memset(record + head + es_padded(message->size) - 8, 0, 8);
        memcpy(record + head, payload, message->size);
    }
    es_destination *const destination = &transport->destinations[rank];
    destination->earliest = MIN(destination->earliest, message->stamp.time);
    es_stamp_lower(&transport->earliest, &message->stamp);
}

void es_transport_control(es_transport *transport, uint32_t rank, uint32_t control,
                          const void *data, uint32_t size)
{
    const uint64_t word = es_control_word(control, size);
    uint8_t *const record = reserve(transport, rank, sizeof word + es_padded(size));
    memset(record + es_padded(size), 0, sizeof word);
    memcpy(record, &word, sizeof word);
    memcpy(record + sizeof word, data, size);
}

void es_transport_flush(es_transport *transport)
{
    for (uint32_t i = 0; i < transport->gathering_count; i++) {
        es_destination *const destination = &transport->destinations[transport->gathering[i]];
        send_batch(transport, destination);
        destination->listed = false;
    }
    transport->gathering_count = 0;
}

void es_transport_next_epoch(es_transport *transport)
{
    for (uint32_t i = 0; i < transport->reached_count; i++)
        transport->destinations[transport->reached[i]].batches = 0;
    transport->reached_count = 0;
    transport->epoch = (transport->epoch + 1) % ES_EPOCHS;
    transport->earliest = es_stamp_never();
    transport->epoch_bytes = 0;
}
