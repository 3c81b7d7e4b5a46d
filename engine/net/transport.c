#include "engine/net/transport.h"

void es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory)
{
    int size = 0;
    MPI_Comm_size(comm, &size);
    const size_t ranks = (size_t)size;
    *transport = (es_transport){.channels = g_new0(es_channel, ranks),
                                .gathering = g_new(uint32_t, ranks),
                                .reached = g_new(uint32_t, ranks),
                                .earliest = es_stamp_never()};
    for (size_t rank = 0; rank < ranks; rank++)
        transport->channels[rank].earliest = INFINITY;
    es_wire_open(&transport->wire, comm, memory);
}

void es_transport_close(es_transport *transport)
{
    es_wire_close(&transport->wire);
    g_free(transport->channels);
    g_free(transport->gathering);
    g_free(transport->reached);
}

static void send_batch(es_transport *transport, es_channel *channel)
{
    if (!channel->batch.bytes)
        return;
    if (channel->batches++ == 0)
        transport->reached[transport->reached_count++] = channel->batch.rank;
    transport->epoch_bytes += channel->batch.size;
    es_wire_send(&transport->wire, &channel->batch);
    channel->batch = (es_packet){0};
}

static es_message *reserve(es_transport *transport, uint32_t rank, size_t length)
{
    es_channel *const channel = &transport->channels[rank];
    es_packet *const batch = &channel->batch;
    if (batch->size + length > batch->capacity) {
        send_batch(transport, channel);
        *batch = es_wire_packet(&transport->wire, rank, transport->epoch,
                                MAX(length, (size_t)ES_WIRE_PACKET));
        if (!channel->listed)
            transport->gathering[transport->gathering_count++] = rank;
        channel->listed = true;
    }
    batch->size += length;
    return (es_message *)(void *)(batch->bytes + batch->size - length);
}

void es_transport_send(es_transport *transport, uint32_t rank, const es_message *message)
{
    es_message *const copy = reserve(transport, rank, es_message_length(message));
    *copy = *message;
    if (message->size > 0)
        memcpy(copy->payload, message->payload, es_padded(message->size));
    es_channel *const channel = &transport->channels[rank];
    channel->earliest = MIN(channel->earliest, message->stamp.time);
    es_stamp_lower(&transport->earliest, &message->stamp);
}

void es_transport_note(es_transport *transport, uint32_t rank, uint32_t note, const void *data,
                       uint32_t size)
{
    es_message *const message = reserve(transport, rank, sizeof *message + es_padded(size));
    *message = (es_message){.note = note, .size = size};
    memset(message->payload, 0, es_padded(size));
    memcpy(message->payload, data, size);
}

void es_transport_flush(es_transport *transport)
{
    for (uint32_t i = 0; i < transport->gathering_count; i++) {
        es_channel *const channel = &transport->channels[transport->gathering[i]];
        send_batch(transport, channel);
        channel->listed = false;
    }
    transport->gathering_count = 0;
}

void es_transport_next_epoch(es_transport *transport)
{
    for (uint32_t i = 0; i < transport->reached_count; i++)
        transport->channels[transport->reached[i]].batches = 0;
    transport->reached_count = 0;
    transport->epoch = (transport->epoch + 1) % ES_EPOCHS;
    transport->earliest = es_stamp_never();
    transport->epoch_bytes = 0;
}
