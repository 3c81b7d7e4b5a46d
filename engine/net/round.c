#include "engine/net/round.h"

enum {
    TAG_UP = ES_EPOCHS,
    TAG_DOWN,
    TAG_ARRIVALS
};

/* What travels along an edge of the tree. The rest of the tally follows, unless it is empty. So a
 * barrier's report fits a cache line. */
typedef struct report {
    es_stamp earliest;
    int64_t in_transit;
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
    into->wishes |= tally->wishes;
    into->stops += tally->stops;
    for (uint32_t i = 0; i < ES_TALLY_FIGURES; i++) {
        into->least[i] = MIN(into->least[i], tally->least[i]);
        into->sum[i] += tally->sum[i];
    }
}

static void start_gathering(es_round *round)
{
    round->gathered = empty;
    round->unheard = round->pair ? 1 : round->tree.child_count;
    round->in_transit = 0;
    round->reported = false;
}

void es_round_init(es_round *round, es_transport *transport)
{
    *round = (es_round){.transport = transport, .pair = transport->layout.ranks == 2};
    es_round_set_fanout(round, ES_DEFAULT_FANOUT);
}

void es_round_clear(es_round *round)
{
    es_tree_clear(&round->tree);
}

void es_round_set_fanout(es_round *round, uint32_t fanout)
{
    es_tree_clear(&round->tree);
    round->tree = es_tree_of(&round->transport->layout, fanout);
    start_gathering(round);
}

static bool is_root(const es_round *round)
{
    return round->transport->layout.rank == 0;
}

uint32_t es_round_neighbour(const es_round *round, uint32_t index)
{
    if (index < round->tree.child_count)
        return round->tree.children[index];
    return index == round->tree.child_count && !is_root(round) ? round->tree.parent : UINT32_MAX;
}

static void send_report(es_round *round, uint32_t to, uint32_t tag, const es_tally *tally)
{
    es_packet packet = es_wire_packet(&round->transport->wire, to, tag, sizeof(report) + REST_SIZE);
    report *const told = (report *)(void *)packet.bytes;
    es_stamp_copy(&told->earliest, &tally->earliest);
    told->in_transit = round->in_transit;
    packet.size = sizeof(report);
    const uint8_t *const rest = (const uint8_t *)tally + REST_AT;
    if (memcmp(rest, (const uint8_t *)&empty + REST_AT, REST_SIZE) != 0) {
        memcpy(packet.bytes + packet.size, rest, REST_SIZE);
        packet.size += REST_SIZE;
    }
    es_transport_post(round->transport, &packet);
}

static void take_report(es_round *round, const es_packet *packet)
{
    const report *const heard = (const report *)(const void *)packet->bytes;
    es_stamp_lower(&round->gathered.earliest, &heard->earliest);
    round->in_transit += heard->in_transit;
    if (packet->size > sizeof(report)) {
        es_tally tally = {.earliest = heard->earliest};
        memcpy((uint8_t *)&tally + REST_AT, heard + 1, REST_SIZE);
        merge(&round->gathered, &tally);
    }
}

static void release(es_round *round)
{
    round->result = round->gathered;
    round->answered = true;
    round->transport->unaccounted[round->epoch] = 0;
    start_gathering(round);
    for (uint32_t i = 0; !round->pair && i < round->tree.child_count; i++)
        send_report(round, round->tree.children[i], TAG_DOWN, &round->result);
}

/* Two ranks need no count: each one's report follows its records on the only way that there is. */
void es_round_advance(es_round *round)
{
    if (!round->joined || round->answered || round->unheard > 0)
        return;
    int64_t *const own = &round->transport->unaccounted[round->epoch];
    round->in_transit += *own;
    *own = 0;
    if (round->pair || is_root(round)) {
        ES_ASSERT(round->pair || round->in_transit >= 0);
        if (round->pair || round->in_transit == 0)
            release(round);
        return;
    }
    if (!round->reported)
        send_report(round, round->tree.parent, TAG_UP, &round->gathered);
    else if (round->in_transit != 0)
        send_report(round, round->tree.parent, TAG_ARRIVALS, &empty);
    round->reported = true;
    round->in_transit = 0;
}

void es_round_join(es_round *round, es_tally *own)
{
    es_transport *const transport = round->transport;
    ES_ASSERT(!round->joined);
    es_transport_flush(transport);
    es_stamp_lower(&own->earliest, &transport->earliest);
    if (round->pair)
        send_report(round, 1 - transport->layout.rank, TAG_UP, own);
    merge(&round->gathered, own);
    round->epoch = transport->epoch;
    es_transport_next_epoch(transport);
    round->joined = true;
    es_round_advance(round);
}

void es_round_receive(es_round *round, const es_packet *packet)
{
    if (packet->tag == TAG_DOWN) {
        ES_ASSERT(round->in_transit == 0 && round->transport->unaccounted[round->epoch] == 0);
        round->gathered = empty; /* the result includes what this rank reported */
        take_report(round, packet);
        release(round);
        return;
    }
    take_report(round, packet);
    round->unheard -= packet->tag == TAG_UP;
    if (round->pair) /* its next report may be just behind */
        es_round_advance(round);
}

const es_tally *es_round_result(es_round *round)
{
    if (!round->answered)
        return NULL;
    round->joined = round->answered = false;
    return &round->result;
}
