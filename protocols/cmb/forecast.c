#include "protocols/cmb/forecast.h"

enum {
    /* A forecast for one peer costs a search of its own, so a hub sends only its promises. */
    MOST_PEERS_FORECAST = 4,
    /* A search visits every LP and event. Beyond so many, other work must have paid for it. */
    ALWAYS_SEARCHED = 1024
};

typedef struct edge {
    uint32_t to;
    uint64_t target;
    double lookahead;
} edge;

/* The LPs of this rank come first, and then the peers. */
typedef struct node {
    GArray *edges;
    double pending_input; /* the earliest event that is on its way to it from another */
    double pending_own;   /* of an LP: the earliest event that it has sent to itself */
    double input;         /* the earliest that it can get from another, as far as is known */
    double output;        /* of a peer: the earliest that an event of its can arrive here */
} node;

/* A node whose input has fallen to this time. */
typedef struct fall {
    double time;
    uint32_t node;
} fall;

struct es_forecaster {
    es_channels *channels;
    node *nodes;
    uint32_t lps, count;
    GArray *falls;        /* a heap, earliest first */
    uint64_t work_before; /* the rank's events and nulls at the last search */
    double *promises;     /* by peer */
};

static uint32_t node_of(const es_forecaster *forecaster, uint64_t id)
{
    const es_channels *const channels = forecaster->channels;
    const es_mapping *const mapping = &channels->pe->lps.mapping;
    const uint64_t index = es_mapping_index(mapping, id);
    return index < mapping->count
               ? (uint32_t)index
               : forecaster->lps + channels->index_of[es_mapping_rank(mapping, id)];
}

es_forecaster *es_forecaster_new(es_channels *channels)
{
    const es_pe *const pe = channels->pe;
    es_forecaster *const forecaster = g_new0(es_forecaster, 1);
    forecaster->channels = channels;
    forecaster->lps = (uint32_t)pe->lps.mapping.count;
    forecaster->count = forecaster->lps + channels->count;
    forecaster->nodes = g_new0(node, forecaster->count);
    forecaster->falls = g_array_new(FALSE, FALSE, sizeof(fall));
    forecaster->promises = g_new(double, channels->count);
    for (uint32_t i = 0; i < forecaster->count; i++)
        forecaster->nodes[i].edges = g_array_new(FALSE, FALSE, sizeof(edge));

    for (guint i = 0; i < pe->model.links->len; i++) {
        const es_link *const link = &g_array_index(pe->model.links, es_link, i);
        const edge added = {
            .to = node_of(forecaster, link->to), .target = link->to, .lookahead = link->lookahead};
        g_array_append_val(forecaster->nodes[node_of(forecaster, link->from)].edges, added);
    }
    for (guint i = 0; i < channels->links_in->len; i++) {
        const es_link_in *const link = &g_array_index(channels->links_in, es_link_in, i);
        const edge added = {
            .to = node_of(forecaster, link->to), .target = link->to, .lookahead = link->lookahead};
        g_array_append_val(
            forecaster->nodes[forecaster->lps + channels->index_of[link->rank]].edges, added);
    }
    return forecaster;
}

void es_forecaster_free(es_forecaster *forecaster)
{
    if (!forecaster)
        return;
    for (uint32_t i = 0; i < forecaster->count; i++)
        g_array_unref(forecaster->nodes[i].edges);
    g_free(forecaster->nodes);
    g_array_unref(forecaster->falls);
    g_free(forecaster->promises);
    g_free(forecaster);
}

static void note_pending(void *self, const es_pending *event)
{
    const es_forecaster *const forecaster = self;
    const es_lp_record *const record = es_lps_at(&forecaster->channels->pe->lps, event->lp);
    node *const lp = &forecaster->nodes[record->index];
    double *const earliest =
        event->stamp.sender == record->id ? &lp->pending_own : &lp->pending_input;
    *earliest = MIN(*earliest, event->stamp.time);
}

static void find_sources(es_forecaster *forecaster)
{
    const es_channels *const channels = forecaster->channels;
    for (uint32_t i = 0; i < forecaster->count; i++)
        forecaster->nodes[i].pending_input = forecaster->nodes[i].pending_own = INFINITY;
    es_queue_visit(&channels->pe->queue, note_pending, forecaster);
    for (uint32_t i = 0; i < channels->count; i++)
        forecaster->nodes[forecaster->lps + i].pending_input =
            es_channels_earliest_unseen(channels, &channels->peers[i]);
}

static void lower_input(es_forecaster *forecaster, uint32_t index, double time)
{
    if (time >= forecaster->nodes[index].input)
        return;
    forecaster->nodes[index].input = time;
    if (time >= forecaster->nodes[index].pending_input)
        return;
    guint hole = forecaster->falls->len;
    fall *const heap = (fall *)(void *)g_array_set_size(forecaster->falls, hole + 1)->data;
    for (; hole > 0 && time < heap[(hole - 1) / 2].time; hole = (hole - 1) / 2)
        heap[hole] = heap[(hole - 1) / 2];
    heap[hole] = (fall){.time = time, .node = index};
}

static fall take_earliest(GArray *falls)
{
    fall *const heap = (fall *)(void *)falls->data;
    const fall first = heap[0];
    const guint count = falls->len - 1;
    guint hole = 0;
    for (guint child = 1; child < count; hole = child, child = 2 * hole + 1) {
        child += child + 1 < count && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= heap[count].time)
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = heap[count];
    g_array_set_size(falls, count);
    return first;
}

/* An LP cannot send before its next event runs, whatever it forecasts, nor between edges. */
static void cross_lp(es_forecaster *forecaster, uint32_t index)
{
    es_pe *const pe = forecaster->channels->pe;
    es_lp_record *const record = es_lps_by_index(&pe->lps, index);
    const es_lp_type *const type = es_lps_type(&pe->lps, record);
    const node *const lp = &forecaster->nodes[index];
    const double input = MIN(lp->input, lp->pending_input);
    const double next = MIN(input, lp->pending_own);
    const double period = pe->model.period;
    es_lp_attach(&pe->lp, record, next, ES_IN_FORECAST);
    for (guint i = 0; i < lp->edges->len && !isinf(next); i++) {
        const edge *const link = &g_array_index(lp->edges, edge, i);
        const double forecast =
            type->forecast ? type->forecast(&pe->lp, record->state, link->target, input) : next;
        const double send = forecast > next ? forecast : next;
        lower_input(forecaster, link->to,
                    (period > 0 ? ceil(send / period) * period : send) + link->lookahead);
    }
    es_lp_detach(&pe->lp);
}

static void cross_peer(es_forecaster *forecaster, uint32_t index)
{
    const es_peer *const peer = &forecaster->channels->peers[index - forecaster->lps];
    node *const rank = &forecaster->nodes[index];
    const double reply = MIN(rank->input, rank->pending_input) + peer->lookahead_in;
    rank->output = MAX(peer->clock, MIN(peer->forecast, reply));
    for (guint i = 0; i < rank->edges->len; i++)
        lower_input(forecaster, g_array_index(rank->edges, edge, i).to, rank->output);
}

static void cross(es_forecaster *forecaster, uint32_t index, uint32_t silent)
{
    if (index < forecaster->lps)
        cross_lp(forecaster, index);
    else if (index != silent)
        cross_peer(forecaster, index);
}

/* Finds every node's input, supposing that the node `silent` sends nothing. It is Dijkstra's
 * search: each node is crossed once for what is pending, and once more if an earlier input can
 * reach it. */
static void search(es_forecaster *forecaster, uint32_t silent)
{
    for (uint32_t i = 0; i < forecaster->count; i++)
        forecaster->nodes[i].input = INFINITY;
    for (uint32_t i = forecaster->count; i-- > 0;)
        cross(forecaster, i, silent);
    while (forecaster->falls->len > 0) {
        const fall next = take_earliest(forecaster->falls);
        if (next.time == forecaster->nodes[next.node].input)
            cross(forecaster, next.node, silent);
    }
}

static uint64_t work_of(const es_pe *pe)
{
    return pe->counters[ES_EVENTS_PROCESSED] + pe->counters[ES_NULL_MESSAGES];
}

bool es_forecaster_is_worth_asking(const es_forecaster *forecaster)
{
    const es_pe *const pe = forecaster->channels->pe;
    return forecaster->count + pe->queue.count <=
           ALWAYS_SEARCHED + work_of(pe) - forecaster->work_before;
}

void es_forecaster_send_nulls(es_forecaster *forecaster)
{
    es_channels *const channels = forecaster->channels;
    const node *const peer_nodes = forecaster->nodes + forecaster->lps;
    forecaster->work_before = work_of(channels->pe);
    find_sources(forecaster);
    search(forecaster, UINT32_MAX);
    for (uint32_t i = 0; i < channels->count; i++) {
        forecaster->promises[i] = peer_nodes[i].input;
        es_channels_raise_clock(channels, &channels->peers[i], peer_nodes[i].output);
    }
    for (uint32_t i = 0; i < channels->count; i++) {
        es_peer *const peer = &channels->peers[i];
        const double promise = forecaster->promises[i];
        if (!es_channels_is_news(channels, peer, promise))
            continue;
        const bool conditional = channels->count <= MOST_PEERS_FORECAST;
        if (conditional)
            search(forecaster, forecaster->lps + i);
        es_channels_send_null(channels, peer, promise, conditional ? peer_nodes[i].input : promise);
    }
    es_pe_stop_on_error(channels->pe);
}
