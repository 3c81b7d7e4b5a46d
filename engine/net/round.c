#include "engine/net/round.h"

enum {
    TAG_UP = ES_EPOCHS,
    TAG_DOWN,
    TAG_REST /* from the root: the tally of all but the receiver's subtree */
};

typedef struct delivery {
    uint32_t rank, batches;
} delivery;

/* What travels along an edge of the tree, either way. The rest of the tally follows the deliveries,
 * unless it is empty. So a barrier of two ranks fits a cache line. */
typedef struct report {
    es_stamp earliest;
    uint64_t count;
    delivery deliveries[];
} report;

enum {
    REST_AT = offsetof(es_tally, fault),
    REST_SIZE = sizeof(es_tally) - REST_AT
};

static const es_tally empty = {
    .earliest.time = INFINITY,
    .fault.time = INFINITY,
    .model_stop = INFINITY,
    .least = {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY, INFINITY}};
_Static_assert(ES_TALLY_FIGURES == 6, "each figure needs its empty value");

es_tally es_tally_empty(void)
{
    return empty;
}

static void merge(es_tally *into, const es_tally *tally)
{
    es_stamp_lower(&into->earliest, &tally->earliest);
    es_stamp_lower(&into->fault, &tally->fault);
    into->model_stop = MIN(into->model_stop, tally->model_stop);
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
                        .rest = g_byte_array_new(),
                        .batches = g_new0(uint32_t, ranks),
                        .listed = g_new(uint32_t, ranks)};
}

void es_round_clear(es_round *round)
{
    g_clear_pointer(&round->batches, g_free);
    g_clear_pointer(&round->listed, g_free);
    g_clear_pointer(&round->rest, g_byte_array_unref);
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
    es_packet packet = es_wire_packet(
        wire, to, tag, sizeof(report) + round->listed_count * sizeof(delivery) + REST_SIZE);
    report *const sent = (report *)(void *)packet.bytes;
    sent->earliest = round->gathered.earliest;
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->listed_count; i++) {
        const uint32_t rank = round->listed[i];
        if (top == 0 || is_under(round, rank, top))
            sent->deliveries[count++] = (delivery){.rank = rank, .batches = round->batches[rank]};
    }
    packet.size = sizeof(report) + count * sizeof(delivery);
    sent->count = count;
    const uint8_t *const rest = (const uint8_t *)&round->gathered + REST_AT;
    if (memcmp(rest, (const uint8_t *)&empty + REST_AT, REST_SIZE) != 0) {
        memcpy(packet.bytes + packet.size, rest, REST_SIZE);
        packet.size += REST_SIZE;
    }
    es_wire_send(wire, &packet);
}

static void start_gathering(es_round *round)
{
    forget_batches(round);
    round->gathered = es_tally_empty();
}

static void take_report(es_round *round, const uint8_t *bytes, size_t size)
{
    const report *const heard = (const report *)(const void *)bytes;
    es_stamp_lower(&round->gathered.earliest, &heard->earliest);
    if (size > sizeof(report) + heard->count * sizeof(delivery)) {
        es_tally tally = {.earliest = heard->earliest};
        memcpy((uint8_t *)&tally + REST_AT, bytes + size - REST_SIZE, REST_SIZE);
        merge(&round->gathered, &tally);
    }
    for (size_t i = 0; i < heard->count; i++)
        count_batches(round, heard->deliveries[i].rank, heard->deliveries[i].batches);
}

static void release(es_round *round)
{
    for (uint32_t child = first_child(round), i = 0; i < child_count(round); child++, i++)
        if (child != round->forewarned)
            send_report(round, child, TAG_DOWN, child);
    round->result = round->gathered;
    round->expected = round->batches[round->rank];
    round->answered = true;
    round->reported = false;
    round->children_heard = round->forewarned = 0;
    round->heard_sum = 0;
    start_gathering(round);
}

/* The last child to report can finish the reduction itself, which saves a hop. */
static void forewarn_last_child(es_round *round)
{
    const uint64_t children = child_count(round);
    round->forewarned = (uint32_t)(children * (children + 1) / 2 - round->heard_sum);
    send_report(round, round->forewarned, TAG_REST, round->forewarned);
}

static void pass_up_if_complete(es_round *round)
{
    if (!round->joined || round->answered)
        return;
    const uint32_t missing = child_count(round) - round->children_heard;
    if (round->rank == 0 && missing == 1)
        forewarn_last_child(round);
    if (missing > 0)
        return;
    if (round->rank > 0) {
        send_report(round, parent_of(round, round->rank), TAG_UP, 0);
        round->reported = true;
        if (round->rest->len == 0)
            return;
        take_report(round, round->rest->data, round->rest->len);
        g_byte_array_set_size(round->rest, 0);
    }
    release(round);
}

uint32_t es_round_neighbour(const es_round *round, uint32_t index)
{
    if (index < child_count(round))
        return first_child(round) + index;
    return index == child_count(round) && round->rank > 0 ? parent_of(round, round->rank)
                                                          : UINT32_MAX;
}

void es_round_join(es_round *round, const es_tally *tally)
{
    es_transport *const transport = round->transport;
    ES_ASSERT(!round->joined);
    es_transport_flush(transport);
    merge(&round->gathered, tally);
    es_stamp_lower(&round->gathered.earliest, &transport->earliest);
    for (uint32_t i = 0; i < transport->reached_count; i++) {
        const uint32_t rank = transport->reached[i];
        count_batches(round, rank, transport->destinations[rank].batches);
    }
    round->epoch = transport->epoch;
    es_transport_next_epoch(transport);
    round->joined = true;
    pass_up_if_complete(round);
}

void es_round_receive(es_round *round, const es_packet *packet)
{
    if (packet->tag == TAG_REST && !round->reported) {
        g_byte_array_append(round->rest, packet->bytes, (guint)packet->size);
        return;
    }
    if (packet->tag == TAG_DOWN)
        start_gathering(round); /* it includes what this rank reported */
    take_report(round, packet->bytes, packet->size);
    if (packet->tag == TAG_UP) {
        round->children_heard++;
        round->heard_sum += packet->rank;
        pass_up_if_complete(round);
    } else {
        release(round);
    }
}

const es_tally *es_round_result(es_round *round)
{
    uint64_t *const received = &round->transport->received[round->epoch];
    if (!round->answered || *received < round->expected)
        return NULL;
    ES_ASSERT(*received == round->expected);
    *received = 0;
    round->joined = round->answered = false;
    return &round->result;
}
