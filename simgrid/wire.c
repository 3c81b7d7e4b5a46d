/* The simulated cluster's side of engine/net/wire.h. A packet's time of arrival is worked out as it
 * is sent, which lets its receiver block until then. SMPI's messages can only be polled for, and it
 * has no shared memory that takes time.
 *
 * A packet passes a queue at its sender, and between nodes one at each node's link. Each queue
 * serves its bandwidth in the order of sending. The packet arrives a latency after the last has
 * served it. */
#include "engine/net/wire.h"

#include "engine/queue/event.h"
#include "simgrid/clock.h"

/* A link's queue is in order of time to within this. */
static const double longest_lead_s = 1e-6;

typedef struct flight {
    GList place;
    double arrival_s;
    es_packet packet;
} flight;

typedef struct es_port {
    struct es_port **ports; /* by rank */
    es_core *core;
    uint32_t rank, node;
    bool shares_memory;
    es_bell bell;
    double served_until;      /* its own queue */
    double link_served_until; /* on the first rank of a node */
    GQueue ringing, silent;   /* the flights to it, by arrival */
    flight *lent;
    uint64_t unreceived; /* bytes that it has sent */
} es_port;

/* The ranks share one process. These are the ports of all, and of a smaller team of the first ones.
 */
static es_port **circles[2];

void es_wire_open(es_wire *wire, MPI_Comm comm, es_memory *memory, bool share_memory)
{
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    es_port ***const ports = &circles[(uint64_t)ranks < cluster->ranks];
    *ports = *ports ? *ports : g_new0(es_port *, cluster->ranks);
    es_port *const port = g_new(es_port, 1);
    *port = (es_port){.ports = *ports,
                      .core = es_simgrid_own_core(),
                      .rank = (uint32_t)rank,
                      .node = (uint32_t)((uint64_t)rank / cluster->cores),
                      .shares_memory = share_memory && cluster->cores > 1};
    port->ports[rank] = port;
    *wire =
        (es_wire){.port = port, .memory = memory, .bell = port->shares_memory ? &port->bell : NULL};
    MPI_Barrier(comm);
}

void es_wire_close(es_wire *wire)
{
    g_free(wire->port->lent);
    g_clear_pointer(&wire->port->ports[wire->port->rank], g_free);
}

static double next_arrival_s(const GQueue *flights)
{
    return flights->head ? ((const flight *)flights->head->data)->arrival_s : INFINITY;
}

static void tell_core(const es_port *port)
{
    const double ring_s = next_arrival_s(&port->ringing);
    es_simgrid_core_expect(port->core, fmin(ring_s, next_arrival_s(&port->silent)), ring_s);
}

static double serve(double *served_until, double now, size_t size, uint64_t bandwidth)
{
    *served_until = MAX(*served_until, now) + (double)size / (double)bandwidth;
    return *served_until;
}

static double time_flight(es_port *from, const es_port *to, size_t size)
{
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    if (from->node != to->node && es_simgrid_clock_leads(longest_lead_s)) {
        es_simgrid_clock_pause();
        es_simgrid_clock_resume();
    }
    const double now = es_clock_now();
    double served_s = serve(&from->served_until, now, size, cluster->local_bandwidth);
    if (from->node == to->node)
        return served_s + cluster->local_latency_s;
    const uint32_t ends[] = {from->node, to->node};
    for (size_t i = 0; i < G_N_ELEMENTS(ends); i++)
        served_s = fmax(served_s, serve(&from->ports[ends[i] * cluster->cores]->link_served_until,
                                        now, size, cluster->bandwidth));
    return served_s + cluster->local_latency_s + cluster->latency_s;
}

static void line_up(GQueue *flights, flight *added)
{
    GList *before = flights->tail;
    while (before && ((const flight *)before->data)->arrival_s > added->arrival_s)
        before = before->prev;
    added->place = (GList){.data = added};
    g_queue_insert_after_link(flights, before, &added->place);
}

static void charge_packet(bool through_memory)
{
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    es_clock_simulate_work(through_memory ? cluster->local_overhead_s : cluster->overhead_s);
}

void es_wire_send(es_wire *wire, const es_packet *packet)
{
    es_port *const from = wire->port;
    es_port *const to = from->ports[packet->rank];
    const bool through_memory = from->shares_memory && from->node == to->node;
    charge_packet(through_memory);
    flight *const sent = g_malloc(sizeof *sent + packet->size + ES_INLINE_PAYLOAD);
    sent->packet = (es_packet){.bytes = memcpy(sent + 1, packet->bytes, packet->size),
                               .size = packet->size,
                               .rank = from->rank,
                               .tag = packet->tag};
    es_memory_give(wire->memory, packet->bytes, packet->capacity);
    sent->arrival_s = time_flight(from, to, packet->size);
    from->unreceived += packet->size;
    wire->sent++;
    line_up(through_memory ? &to->ringing : &to->silent, sent);
    tell_core(to);
}

static GQueue *find_arrival(es_port *port)
{
    GQueue *const first = next_arrival_s(&port->ringing) <= next_arrival_s(&port->silent)
                              ? &port->ringing
                              : &port->silent;
    return next_arrival_s(first) <= es_clock_now() + ES_SIMGRID_GRAIN_S ? first : NULL;
}

/* What other ranks sent while this one ran ahead of the simulator is known once they have caught
 * up. None of it can arrive sooner than a latency. */
bool es_wire_receive(es_wire *wire, es_packet *packet)
{
    es_port *const port = wire->port;
    g_clear_pointer(&port->lent, g_free);
    GQueue *flights = find_arrival(port);
    if (!flights && es_simgrid_clock_leads(es_simgrid_cluster()->local_latency_s)) {
        es_simgrid_clock_pause();
        es_simgrid_clock_resume();
        flights = find_arrival(port);
    }
    if (!flights) {
        tell_core(port);
        return false;
    }
    port->lent = g_queue_pop_head_link(flights)->data;
    *packet = port->lent->packet;
    if (port->ports[packet->rank])
        port->ports[packet->rank]->unreceived -= packet->size;
    charge_packet(flights == &port->ringing);
    tell_core(port);
    return true;
}

bool es_wire_is_backlogged(G_GNUC_UNUSED const es_wire *wire)
{
    return false;
}

bool es_wire_rings_for_all(const es_wire *wire)
{
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    return wire->port->shares_memory && cluster->cores >= cluster->ranks;
}

bool es_wire_congested(es_wire *wire)
{
    return wire->port->unreceived > es_wire_allowance(wire);
}
