#include "protocols/cmb/forecast.h"

enum {
    /* A forecast for one peer costs a search of its own, so a hub sends only its promises. */
    MOST_PEERS_FORECAST = 4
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
    bool waiting;
} node;

struct es_forecaster {
    es_channels *channels;
    node *nodes;
    uint32_t lps, count;
    uint32_t *line; /* a ring of the nodes whose input has fallen */
    uint32_t first, waiting;
    double *promises; /* by peer */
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
    forecaster->line = g_new(uint32_t, forecaster->count);
    forecaster->promises = g_new(double, channels->count);
    for (uint32_t i = 0; i < forecaster->count; i++)
        forecaster->nodes[i].edges = g_array_new(FALSE, FALSE, sizeof(edge));

    for (guint i = 0; i < pe->model.links->len; i++) {
        const es_link *const link = &g_array_index(pe->model.links, es_link, i);
        const uint32_t from = node_of(forecaster, link->from);
        const edge added = {
            .to = node_of(forecaster, link->to), .target = link->to, .lookahead = link->lookahead};
        if (from < forecaster->lps || added.to < forecaster->lps)
            g_array_append_val(forecaster->nodes[from].edges, added);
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
    g_free(forecaster->line);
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

static void line_up(es_forecaster *forecaster, uint32_t index)
{
    if (forecaster->nodes[index].waiting)
        return;
    forecaster->nodes[index].waiting = true;
    forecaster->line[(forecaster->first + forecaster->waiting++) % forecaster->count] = index;
}

static void lower_input(es_forecaster *forecaster, uint32_t index, double time)
{
    if (time < forecaster->nodes[index].input) {
        forecaster->nodes[index].input = time;
        line_up(forecaster, index);
    }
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

/* Finds every node's input, supposing that the node `silent` sends nothing. Each link adds a
 * lookahead above 0, so no cycle can lower an input for ever. */
static void search(es_forecaster *forecaster, uint32_t silent)
{
    for (uint32_t i = forecaster->count; i-- > 0;) {
        forecaster->nodes[i].input = INFINITY;
        line_up(forecaster, i);
    }
    while (forecaster->waiting > 0) {
        const uint32_t index = forecaster->line[forecaster->first];
        forecaster->first = forecaster->first + 1 < forecaster->count ? forecaster->first + 1 : 0;
        forecaster->waiting--;
        forecaster->nodes[index].waiting = false;
        if (index < forecaster->lps)
            cross_lp(forecaster, index);
        else if (index != silent)
            cross_peer(forecaster, index);
    }
}

void es_forecaster_send_nulls(es_forecaster *forecaster)
{
    es_channels *const channels = forecaster->channels;
    const node *const peer_nodes = forecaster->nodes + forecaster->lps;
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
