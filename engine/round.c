#include "engine/round.h"

enum {
    TAG_UP = ES_EPOCHS,
    TAG_DOWN
};

typedef struct delivery {
    uint32_t rank, batches;
} delivery;

/* What travels along an edge of the tree, either way. */
typedef struct report {
    es_tally tally;
    delivery deliveries[];
} report;

es_tally es_tally_empty(void)
{
    es_tally tally = {.earliest = es_stamp_never(), .fault = es_stamp_never()};
    for (uint32_t i = 0; i < ES_TALLY_FIGURES; i++)
        tally.least[i] = INFINITY;
    return tally;
}

static void merge(es_tally *into, const es_tally *tally)
{
    es_stamp_lower(&into->earliest, &tally->earliest);
    es_stamp_lower(&into->fault, &tally->fault);
    into->stops += tally->stops;
    for (uint32_t i = 0; i < ES_TALLY_FIGURES; i++) {
        into->least[i] = MIN(into->least[i], tally->least[i]);
        into->sum[i] += tally->sum[i];
    }
}

void es_round_init(es_round *round, es_transport *transport, uint32_t rank, uint32_t ranks)
{
    *round = (es_round){.transport = transport,
                        .rank = rank,
                        .ranks = ranks,
                        .fanout = ES_DEFAULT_FANOUT,
                        .gathered = es_tally_empty(),
                        .batches = g_new0(uint32_t, ranks),
                        .listed = g_new(uint32_t, ranks)};
}

void es_round_clear(es_round *round)
{
    g_clear_pointer(&round->batches, g_free);
    g_clear_pointer(&round->listed, g_free);
}

static uint32_t parent_of(const es_round *round, uint32_t rank)
{
    return (rank - 1) / round->fanout;
}

static uint32_t first_child(const es_round *round)
{
    return (uint32_t)MIN((uint64_t)round->rank * round->fanout + 1, round->ranks);
}

static uint32_t child_count(const es_round *round)
{
    return MIN(round->fanout, round->ranks - first_child(round));
}

static bool is_under(const es_round *round, uint32_t rank, uint32_t top)
{
    while (rank > top)
        rank = parent_of(round, rank);
    return rank == top;
}

static void count_batches(es_round *round, uint32_t rank, uint32_t batches)
{
    if (round->batches[rank] == 0)
        round->listed[round->listed_count++] = rank;
    round->batches[rank] += batches;
}

static void forget_batches(es_round *round)
{
    while (round->listed_count > 0)
        round->batches[round->listed[--round->listed_count]] = 0;
}

/* Sends the tally, with the counts for the ranks under `top`. */
static void send_report(es_round *round, uint32_t to, uint32_t tag, uint32_t top)
{
    es_wire *const wire = &round->transport->wire;
    es_packet packet =
        es_wire_packet(wire, to, tag, sizeof(report) + round->listed_count * sizeof(delivery));
    report *const sent = (report *)(void *)packet.bytes;
    sent->tally = round->gathered;
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->listed_count; i++) {
        const uint32_t rank = round->listed[i];
        if (top == 0 || is_under(round, rank, top))
            sent->deliveries[count++] = (delivery){.rank = rank, .batches = round->batches[rank]};
    }
    packet.size = sizeof(report) + count * sizeof(delivery);
    es_wire_send(wire, &packet);
}

static void start_gathering(es_round *round)
{
    forget_batches(round);
    round->gathered = es_tally_empty();
    round->children_heard = 0;
}

static void release(es_round *round)
{
    for (uint32_t i = 0; i < child_count(round); i++)
        send_report(round, first_child(round) + i, TAG_DOWN, first_child(round) + i);
    round->result = round->gathered;
    round->expected = round->batches[round->rank];
    round->answered = true;
    start_gathering(round);
}

static void pass_up_if_complete(es_round *round)
{
    if (!round->joined || round->answered || round->children_heard < child_count(round))
        return;
    if (round->rank == 0) {
        release(round);
    } else {
        send_report(round, parent_of(round, round->rank), TAG_UP, 0);
        start_gathering(round);
    }
}

void es_round_join(es_round *round, const es_tally *tally)
{
    es_transport *const transport = round->transport;
    es_transport_flush(transport);
    merge(&round->gathered, tally);
    es_stamp_lower(&round->gathered.earliest, &transport->earliest);
    for (uint32_t i = 0; i < transport->reached_count; i++) {
        const uint32_t rank = transport->reached[i];
        count_batches(round, rank, transport->channels[rank].batches);
    }
    round->epoch = transport->epoch;
    es_transport_next_epoch(transport);
    round->joined = true;
    pass_up_if_complete(round);
}

/* Nothing is being gathered when the result comes down, so both directions are read alike. */
void es_round_receive(es_round *round, const es_packet *packet)
{
    const report *const heard = (const report *)(const void *)packet->bytes;
    merge(&round->gathered, &heard->tally);
    for (size_t i = 0; i < (packet->size - sizeof(report)) / sizeof(delivery); i++)
        count_batches(round, heard->deliveries[i].rank, heard->deliveries[i].batches);
    if (packet->tag == TAG_DOWN) {
        release(round);
    } else {
        round->children_heard++;
        pass_up_if_complete(round);
    }
}

const es_tally *es_round_result(es_round *round)
{
    uint64_t *const received = &round->transport->received[round->epoch];
    if (!round->answered || *received < round->expected)
        return NULL;
    *received = 0;
    round->joined = round->answered = false;
    return &round->result;
}
