/* A hostile network, put under the engine by the linker's --wrap. It holds packets back for a
 * seeded number of polls, lets senders overtake one another, and cuts batches at random. As MPI
 * does, it keeps each sender's packets in order. */
#include "engine/net/transport.h"
#include "test/rig/rig.h"

enum {
    MOST_RANKS = 64
};

typedef struct held {
    es_packet packet;
    uint64_t due;
} held;

static GRand *dice;
static GQueue lines[MOST_RANKS];
static uint64_t polls;
static int32_t longest_hold, cut_one_in;
static uint8_t *lent;

bool __real_es_wire_receive(es_wire *wire, es_packet *packet);
void __real_es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                              const void *payload);
bool __wrap_es_wire_receive(es_wire *wire, es_packet *packet);
void __wrap_es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                              const void *payload);

MPI_Comm __real_es_platform_node(MPI_Comm comm);
MPI_Comm __wrap_es_platform_node(MPI_Comm comm);
void __real_es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                              es_transport_choices choices);
void __wrap_es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                              es_transport_choices choices);

static uint32_t node_count;
static bool in_wire;

void jitter_set_nodes(uint32_t nodes)
{
    node_count = nodes;
}

MPI_Comm __wrap_es_platform_node(MPI_Comm comm)
{
    if (node_count < 2 || !in_wire)
        return __real_es_platform_node(comm);
    int rank = 0;
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_split(comm, rank % (int)node_count, rank, &node);
    return node;
}

/* Only the transport is deceived, so that ranks still know how many share the processors. */
void __wrap_es_transport_open(es_transport *transport, MPI_Comm comm, es_memory *memory,
                              es_transport_choices choices)
{
    in_wire = true;
    __real_es_transport_open(transport, comm, memory, choices);
    in_wire = false;
}

void jitter_start(uint32_t seed)
{
    g_clear_pointer(&dice, g_rand_free);
    g_clear_pointer(&lent, g_free);
    if (seed == 0)
        return;
    dice = g_rand_new_with_seed(seed);
    longest_hold = 1 << g_rand_int_range(dice, 0, 6);
    cut_one_in = 1 << g_rand_int_range(dice, 0, 8);
}

static void hold(const es_packet *packet)
{
    held *const copy = g_new(held, 1);
    const bool long_hold = g_rand_int_range(dice, 0, 8) == 0;
    *copy =
        (held){.packet = *packet,
               .due = polls + (uint64_t)g_rand_int_range(dice, 0, long_hold ? longest_hold : 2)};
    copy->packet.bytes = g_malloc0(packet->size + ES_INLINE_PAYLOAD);
    memcpy(copy->packet.bytes, packet->bytes, packet->size);
    g_queue_push_tail(&lines[packet->rank], copy);
}

bool __wrap_es_wire_receive(es_wire *wire, es_packet *packet)
{
    if (!dice)
        return __real_es_wire_receive(wire, packet);
    g_clear_pointer(&lent, g_free);
    polls++;
    while (__real_es_wire_receive(wire, packet))
        hold(packet);
    const int32_t start = g_rand_int_range(dice, 0, MOST_RANKS);
    for (int32_t i = 0; i < MOST_RANKS; i++) {
        GQueue *const line = &lines[(start + i) % MOST_RANKS];
        const held *const first = g_queue_peek_head(line);
        if (first && first->due <= polls) {
            *packet = first->packet;
            lent = packet->bytes;
            g_free(g_queue_pop_head(line));
            return true;
        }
    }
    return false;
}

void __wrap_es_transport_send(es_transport *transport, uint32_t rank, const es_message *message,
                              const void *payload)
{
    __real_es_transport_send(transport, rank, message, payload);
    if (dice && g_rand_int_range(dice, 0, cut_one_in) == 0)
        es_transport_flush(transport);
}
