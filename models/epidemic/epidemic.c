/* An SIR epidemic with a latent period, on a graph whose nodes are the LPs. A node that is infected
 * draws its whole future at once: how long it is infectious, and when it reaches each neighbour. An
 * event's payload is the stage that the node enters. */
#include "models/epidemic/formats.h"
#include "models/models.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

typedef struct params {
    es_file file;
    uint32_t format; /* es_graph_format */
    /* Text, since 0 is an id and so cannot stand for a word. */
    const char *source, *until;
    double latent, transmission, recovery;
    /* Derived. */
    es_graph graph;
    uint32_t source_node, until_node;
} params;

typedef enum stage {
    SUSCEPTIBLE,
    EXPOSED,
    INFECTIOUS,
    RECOVERED
} stage;

static const char *const stages[] = {"susceptible", "exposed", "infectious", "recovered"};
static const char *const formats[] = {"auto", "edges", "mtx", "metis", NULL};

#define FIELD(name) .key = #name, .offset = offsetof(params, name)

static const es_option options[] = {
    {.key = "graph",
     .offset = offsetof(params, file),
     .type = ES_FILE,
     .help = "an edge list, Matrix Market or METIS file"},
    {FIELD(format), .type = ES_CHOICE, .preset = "auto", .choices = formats,
     .help = "the graph's format; auto goes by its content, and takes *.graph for METIS"},
    {FIELD(source), .type = ES_TEXT, .preset = "auto",
     .help = "the id of the node that is infected at time 0; auto is one of the highest degree"},
    {FIELD(latent), .type = ES_REAL, .preset = "1", .max = 1e100,
     .help = "the fixed time from being infected to being infectious, which is the lookahead"},
    {FIELD(transmission), .type = ES_REAL, .preset = "4", .max = 1e100,
     .help = "mean further time to infect each neighbour; 0 is at once"},
    {FIELD(recovery), .type = ES_REAL, .preset = "4", .max = 1e100, .positive = true,
     .word = "never", .help = "mean time for which a node is infectious, or never"},
    {FIELD(until), .type = ES_TEXT, .preset = "none",
     .help = "the id of a node: the run stops one latent period after it is infected"},
    {0},
};

static void send_stage(es_lp *lp, uint64_t target, double delay, stage next)
{
    es_send(lp, target, delay, &next, sizeof next);
}

/* It draws for the infector too, so that a node's draws do not depend on who infected it. */
static void infect(es_lp *lp, const params *p, const es_event *event)
{
    const es_graph *const graph = &p->graph;
    const uint64_t node = es_id(lp);
    es_write_row(lp, "infections", "%" PRIu64 ",%.17g", graph->ids[node], event->time);
    if (event->sender != node)
        es_write_row(lp, "transmissions", "%" PRIu64 ",%" PRIu64 ",%.17g",
                     graph->ids[event->sender], graph->ids[node], event->time);
    es_record(lp, "infection_time", event->time);
    if (node == p->until_node)
        es_stop(lp);

    const double infectious = p->recovery > 0 ? es_random_exponential(lp, p->recovery) : INFINITY;
    for (size_t i = graph->first[node]; i < graph->first[node + 1]; i++) {
        const double wait = p->transmission > 0 ? es_random_exponential(lp, p->transmission) : 0;
        if (wait <= infectious && graph->neighbours[i] != event->sender)
            send_stage(lp, graph->neighbours[i], p->latent + wait, EXPOSED);
    }
    send_stage(lp, node, p->latent, INFECTIOUS);
    if (p->recovery > 0)
        send_stage(lp, node, p->latent + infectious, RECOVERED);
}

static void node_init(es_lp *lp, void *state)
{
    (void)state;
    const params *const p = es_params(lp);
    es_record(lp, stages[SUSCEPTIBLE], 1);
    if (es_id(lp) == p->source_node)
        send_stage(lp, p->source_node, 0, EXPOSED);
}

/* A node only moves forward, so a second exposure does nothing. */
static void node_event(es_lp *lp, void *state, const es_event *event)
{
    stage *const current = state;
    const stage next = *(const stage *)event->payload;
    if (next <= *current)
        return;
    es_record(lp, stages[*current], 0);
    es_record(lp, stages[next], 1);
    *current = next;
    if (next == EXPOSED)
        infect(lp, es_params(lp), event);
}

static void node_finish(es_lp *lp, const void *state)
{
    const params *const p = es_params(lp);
    const bool infected = *(const stage *)state != SUSCEPTIBLE;
    es_record(lp, "infected", infected);
    es_record(lp, "attack_rate", infected);
    es_record(lp, "nodes", 1);
    es_record(lp, "edges", (double)es_graph_degree(&p->graph, (uint32_t)es_id(lp)) / 2);
}

static const es_lp_type node_type = {.name = "node",
                                     .state_size = sizeof(stage),
                                     .init = node_init,
                                     .event = node_event,
                                     .finish = node_finish};

static uint32_t best_connected(const es_graph *graph)
{
    uint32_t best = 0;
    for (uint32_t node = 1; node < graph->node_count; node++)
        if (es_graph_degree(graph, node) > es_graph_degree(graph, best))
            best = node;
    return best;
}

static uint32_t find_node(es_setup *model, const params *p, const char *key, const char *text)
{
    const es_graph *const graph = &p->graph;
    uint64_t id = 0;
    const uint32_t node =
        es_span_number(es_span_of(text), &id) ? es_graph_find(graph, id) : graph->node_count;
    if (node == graph->node_count)
        es_refuse(model, key, "%s has no node '%s': its ids lie between %" PRIu64 " and %" PRIu64,
                  p->file.path, text, graph->ids[0], graph->ids[graph->node_count - 1]);
    return node;
}

static void cleanup(void *own)
{
    params *const p = own;
    es_graph_free(&p->graph);
}

static void setup(es_setup *model, void *own)
{
    params *const p = own;
    const es_graph *const graph = &p->graph;
    es_reader reader = {.file = &p->file};
    es_set_cleanup(model, cleanup);
    if (!p->file.path || !es_graph_read(&p->graph, &reader, (es_graph_format)p->format)) {
        es_refuse(model, "graph", "%s",
                  p->file.path ? reader.error
                               : "it is not set: name an edge list, Matrix Market or METIS file");
        return;
    }
    p->source_node = strcmp(p->source, "auto") == 0 ? best_connected(graph)
                                                    : find_node(model, p, "source", p->source);
    p->until_node = graph->node_count;
    if (strcmp(p->until, "none") != 0) {
        p->until_node = find_node(model, p, "until", p->until);
        es_allow_stop(model, p->latent);
    }
    es_set_end(model, INFINITY);

    es_add_lps(model, &node_type, graph->node_count);
    for (uint32_t node = 0; node < graph->node_count; node++)
        for (size_t i = graph->first[node]; i < graph->first[node + 1]; i++)
            es_add_link(model, node, graph->neighbours[i], p->latent);
    es_set_lookahead(model, p->latent); /* a graph without edges has no links to give it */
    es_add_result(model, "infected", ES_SUM);
    es_add_result(model, "attack_rate", ES_MEAN);
    es_add_result(model, "infection_time", ES_DISTRIBUTION);
    for (stage each = SUSCEPTIBLE; each <= RECOVERED; each++)
        es_add_result(model, stages[each], ES_LEVEL);
    es_add_result(model, "nodes", ES_SUM);
    es_add_result(model, "edges", ES_SUM);
    es_add_table(model, "infections", "node,time");
    es_add_table(model, "transmissions", "source,target,time");
}

const es_model es_epidemic = {
    .abi = ES_ABI,
    .name = "epidemic",
    .help = "an SIR epidemic with a latent period, on a graph from a file",
    .options = options,
    .params_size = sizeof(params),
    .setup = setup,
};
