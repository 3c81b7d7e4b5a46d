#include "engine/net/transport.h"

enum {
    MOST_GATHERING = 256 /* batches, which bounds their buffers where every rank is a next hop */
};

static const double longest_gathering_s = 40e-6;

static uint32_t add_hop(es_transport *transport, uint32_t rank)
{
    if ((transport->hop_count & (transport->hop_count - 1)) == 0)
        transport->hops = g_renew(es_hop, transport->hops, MAX(2 * transport->hop_count, 1));
    transport->hops[transport->hop_count] = (es_hop){.batch.rank = rank};
    return transport->hop_count++;
}

/* A rank that is a next hop is its own. */
static void lay_hops(es_transport *transport)
{
    const uint32_t ranks = transport->layout.ranks;
    g_autofree uint32_t *next = g_new0(uint32_t, ranks);
    es_routes_list_hops(&transport->routes, next);
    for (uint32_t rank = 0; rank < ranks; rank++)
        if (next[rank] == rank)
            transport->hop_to[rank] = add_hop(transport, rank);
    for (uint32_t rank = 0; rank < ranks; rank++) {
        ES_ASSERT(next[next[rank]] == next[rank]);
        transport->hop_to[rank] = transport->hop_to[next[rank]];
    }
}

void es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                       es_transport_choices choices)
{
    const es_layout layout = es_layout_survey(comm);
    *transport = (es_transport){.layout = layout,
                                .choices = choices,
                                .hop_to = g_new0(uint32_t, layout.ranks),
                                .gathering = g_new(uint32_t, MOST_GATHERING),
                                .gathering_since = INFINITY,
                                .earliest = es_stamp_never(),
                                .reached = g_new0(bool, layout.ranks)};
    const bool can_label = layout.ranks <= 1U << ES_LABEL_RANK_BITS;
    transport->routes =
        es_routes_of(&transport->layout, can_label ? choices.routing : ES_ROUTING_DIRECT);
    lay_hops(transport);
    es_wire_open(&transport->wire, comm, memory, choices.share_memory);
}

void es_transport_close(es_transport *transport)
{
    es_wire_close(&transport->wire);
    es_routes_clear(&transport->routes);
    es_layout_clear(&transport->layout);
    g_free(transport->hops);
    g_free(transport->hop_to);
    g_free(transport->gathering);
    g_free(transport->reached);
}

void es_transport_go_direct(es_transport *transport, uint32_t rank)
{
    if (!es_transport_is_direct(transport, rank))
        transport->hop_to[rank] = add_hop(transport, rank);
}

void es_transport_post(es_transport *transport, const es_packet *packet)
{
    transport->peers += !transport->reached[packet->rank];
    transport->reached[packet->rank] = true;
    es_wire_send(&transport->wire, packet);
}

static void send_batch(es_transport *transport, es_hop *hop)
{
    if (!hop->batch.bytes)
        return;
    es_clock_charge(ES_COST_RECORD, hop->records);
    es_clock_charge(ES_COST_BYTE, hop->batch.size);
    es_transport_post(transport, &hop->batch);
    hop->records = 0;
    hop->batch = (es_packet){.rank = hop->batch.rank};
}

static void start_batch(es_transport *transport, es_hop *hop, size_t length)
{
    send_batch(transport, hop);
    if (!hop->listed && transport->gathering_count == MOST_GATHERING)
        es_transport_flush(transport);
    hop->batch = es_wire_packet(&transport->wire, hop->batch.rank, transport->epoch,
                                MAX(length, (size_t)ES_WIRE_PACKET));
    if (!hop->listed)
        transport->gathering[transport->gathering_count++] = (uint32_t)(hop - transport->hops);
    hop->listed = true;
}

ES_INLINE uint8_t *extend(es_transport *transport, es_hop *hop, size_t length)
{
    es_packet *const batch = &hop->batch;
    if (ES_UNLIKELY(batch->size + length > batch->capacity))
        start_batch(transport, hop, length);
    hop->records++;
    batch->size += length;
    return batch->bytes + batch->size - length;
}

/* Makes room for a record of this rank's own, behind a label if it will be relayed. */
ES_INLINE uint8_t *reserve(es_transport *transport, uint32_t rank, size_t length)
{
    es_hop *const hop = &transport->hops[transport->hop_to[rank]];
    transport->unaccounted[transport->epoch]++;
    transport->epoch_bytes += length;
    if (hop->batch.rank == rank)
        return extend(transport, hop, length);
    uint64_t *const label = (uint64_t *)(void *)extend(transport, hop, sizeof *label + length);
    *label = es_label_word(
        (es_label){.epoch = transport->epoch, .from = transport->layout.rank, .to = rank});
    return (uint8_t *)(label + 1);
}

ES_INLINE void end_record(es_transport *transport)
{
    if (ES_UNLIKELY(!transport->choices.batching))
        es_transport_flush(transport);
}

void es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                       const void *payload)
{
    const size_t head = es_batch_head_size(message);
    es_batch_write(reserve(transport, rank, head + es_padded(message->size)), head, message,
                   payload);
    if (ES_UNLIKELY(transport->earliest_to))
        transport->earliest_to[rank] = MIN(transport->earliest_to[rank], message->stamp.time);
    es_stamp_lower(&transport->earliest, &message->stamp);
    end_record(transport);
}

void es_transport_control(es_transport *transport, uint32_t rank, uint32_t control,
                          const void *data, uint32_t size)
{
    const uint64_t word = es_control_word(control, size);
    uint8_t *const record = reserve(transport, rank, sizeof word + es_padded(size));
    memset(record + es_padded(size), 0, sizeof word);
    memcpy(record, &word, sizeof word);
    memcpy(record + sizeof word, data, size);
    end_record(transport);
}

void es_transport_relay(es_transport *transport, uint32_t rank, const uint8_t *record,
                        size_t length)
{
    memcpy(extend(transport, &transport->hops[transport->hop_to[rank]], length), record, length);
    transport->relayed++;
    end_record(transport);
}

void es_transport_flush(es_transport *transport)
{
    for (uint32_t i = 0; i < transport->gathering_count; i++) {
        es_hop *const hop = &transport->hops[transport->gathering[i]];
        send_batch(transport, hop);
        hop->listed = false;
    }
    transport->gathering_count = 0;
    transport->gathering_since = INFINITY;
}

bool es_transport_is_overdue(es_transport *transport, double now)
{
    if (transport->gathering_count > 0)
        transport->gathering_since = MIN(transport->gathering_since, now);
    return now - transport->gathering_since >= longest_gathering_s;
}

void es_transport_next_epoch(es_transport *transport)
{
    transport->epoch = (transport->epoch + 1) % ES_EPOCHS;
    es_stamp_copy(&transport->earliest, &(es_stamp){.time = INFINITY});
    transport->epoch_bytes = 0;
}
