/* Gate-level simulation at unit delay. Each tree of cells (layout.h) is an LP, and so is a probe on
 * each output. An event with a payload says that one input of a node rose or fell. One without is
 * an LP's own, and wakes it.
 *
 * Inputs and flip-flops change at the start of a cycle, and every change takes 1 to reach the next
 * cell. The last reaches a flip-flop or a probe at depth + 1, so a cycle lasts depth + 2. */
#include "models/circuit/layout.h"
#include "models/circuit/vectors.h"
#include "models/models.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

typedef struct params {
    es_file netlist_file, vectors_file;
    uint64_t cycles;
    /* Derived. */
    es_netlist netlist;
    es_circuit_layout layout;
    es_vectors vectors;
    double period, end;
} params;

typedef struct tree {
    uint32_t ones[ES_TREE_NODES]; /* inputs at 1, by place */
    double instant;               /* of the latest change of an inner node */
    uint8_t flipped;              /* the inner nodes that have changed at that time, by place */
    bool value;                   /* of the root */
    bool waking;                  /* an event to itself is on its way */
    uint64_t inner_changes;       /* of gates */
    uint64_t root_changes;
} tree;

/* A payload: twice the node's index, plus one for a rise. */
typedef uint32_t change;

typedef struct probe {
    uint64_t cycle;
    bool value;
} probe;

static const double gate_delay = 1;
/* Times are multiples of a half, which a double holds exactly up to here. */
static const double latest_end = 0x1p52;

static const es_option options[] = {
    {.key = "netlist",
     .offset = offsetof(params, netlist_file),
     .type = ES_FILE,
     .help = "the circuit, as a .bench file"},
    {.key = "vectors",
     .offset = offsetof(params, vectors_file),
     .type = ES_FILE,
     .help = "a line of 0s and 1s for each clock cycle, in the order of the INPUT lines"},
    {.key = "cycles",
     .offset = offsetof(params, cycles),
     .type = ES_INTEGER,
     .preset = "1000",
     .min = 1,
     .max = 1e12,
     .help = "random vectors to apply, without a file of vectors"},
    {0},
};

static bool value_at_rest(const es_netlist *n, uint64_t net)
{
    return n->cells[net].kind >= ES_CELL_AND &&
           es_gate_output(&n->cells[net], n->nets[net].ones_at_rest);
}

static const es_circuit_tree *shape_of(const es_lp *lp, const params *p)
{
    return &p->layout.trees[es_id(lp)];
}

/* Of the changes that reach a gate together, those that alone decide its output come first: a fall
 * for AND, and a rise for OR. A lone gate then changes once at most, and so makes no glitch of zero
 * width, which would multiply from gate to gate. Going by node, events also sweep through memory.
 */
static void drive(es_lp *lp, const params *p, const es_circuit_tree *shape, tree *t, bool value)
{
    if (value == t->value)
        return;
    t->value = value;
    t->root_changes++;
    const es_circuit_wire *const wires = p->layout.wires + shape->first_wire;
    for (const es_circuit_wire *wire = wires; wire < wires + shape->wire_count; wire++) {
        const change sent = 2 * wire->node + (value != wire->inverts);
        es_send_keyed(lp, wire->target, wire->delay * gate_delay, sent ^ wire->rise_decides, &sent,
                      sizeof sent);
    }
}

static void wake(es_lp *lp, const params *p, tree *t, double delay)
{
    t->waking = true;
    es_send_keyed(lp, es_id(lp), delay, 2 * (uint64_t)shape_of(lp, p)->first_node, NULL, 0);
}

static void apply_vector(es_lp *lp, const params *p, tree *t, double now)
{
    const es_circuit_tree *const shape = shape_of(lp, p);
    const es_net *const net = &p->netlist.nets[p->layout.nets[shape->first_node]];
    const uint64_t cycle = (uint64_t)(now / p->period);
    const bool value = p->vectors.values
                           ? p->vectors.values[cycle * p->netlist.input_count + net->column]
                           : es_random_bits(lp) & 1;
    es_write_row(lp, "inputs", "%" PRIu64 ",%s,%d", cycle, net->name, value);
    drive(lp, p, shape, t, value);
    if (cycle + 1 < p->cycles)
        wake(lp, p, t, p->period);
}

/* A flip-flop asks for the clock only once its input differs from its output. */
static void await_clock(es_lp *lp, const params *p, tree *t, double now)
{
    const double edge = (floor(now / p->period) + 1) * p->period;
    if (edge < p->end)
        wake(lp, p, t, edge - now);
}

static void tree_init(es_lp *lp, void *state)
{
    const params *const p = es_params(lp);
    const es_circuit_tree *const shape = shape_of(lp, p);
    const uint32_t *const nets = p->layout.nets + shape->first_node;
    tree *const t = state;
    for (uint32_t place = 0; place < shape->node_count; place++)
        t->ones[place] = p->netlist.nets[nets[place]].ones_at_rest;
    t->value = value_at_rest(&p->netlist, nets[0]);
    if (shape->kind == ES_CELL_INPUT)
        wake(lp, p, t, 0);
    else if (shape->kind == ES_CELL_FLIP_FLOP && t->ones[0] > 0)
        await_clock(lp, p, t, 0);
}

/* An inner node that changes twice at one time has not changed. */
static void count_change(tree *t, const es_circuit_node *node, double now)
{
    const bool same_time = t->instant >= now;
    t->flipped = (uint8_t)((t->flipped * same_time) ^ 1U << node->place);
    t->instant = now;
    const uint64_t gates = node->gates;
    t->inner_changes += t->flipped >> node->place & 1 ? gates : -gates;
}

/* Passes a change up the tree. Returns the root if it gets so far, or else NULL. */
static const es_circuit_node *climb(const params *p, tree *t, change news, double now)
{
    const es_circuit_node *node = &p->layout.nodes[news / 2];
    for (bool rises = news % 2;; node += node->parent - node->place) {
        const uint32_t before = t->ones[node->place];
        t->ones[node->place] += rises ? 1 : UINT32_MAX;
        if (node->place == 0)
            return node;
        rises = es_node_output(node, t->ones[node->place]);
        if (rises == es_node_output(node, before))
            return NULL;
        count_change(t, node, now);
    }
}

static void awake(es_lp *lp, const params *p, tree *t, double now)
{
    const es_circuit_tree *const shape = shape_of(lp, p);
    t->waking = false;
    if (shape->kind == ES_CELL_INPUT)
        apply_vector(lp, p, t, now);
    else
        drive(lp, p, shape, t, es_node_output(&p->layout.nodes[shape->first_node], t->ones[0]));
}

/* A root that waits does so for a zero-delay event, which follows all the changes of its time. */
static void tree_event(es_lp *lp, void *state, const es_event *event)
{
    const params *const p = es_params(lp);
    tree *const t = state;
    if (event->size == 0) {
        awake(lp, p, t, event->time);
        return;
    }
    const es_circuit_node *const root = climb(p, t, *(const change *)event->payload, event->time);
    if (!root || t->waking || es_node_output(root, t->ones[0]) == t->value)
        return;
    const es_circuit_tree *const shape = shape_of(lp, p);
    if (shape->kind == ES_CELL_FLIP_FLOP)
        await_clock(lp, p, t, event->time);
    else if (root->waits)
        wake(lp, p, t, 0);
    else
        drive(lp, p, shape, t, !t->value);
}

static void tree_finish(es_lp *lp, const void *state)
{
    const params *const p = es_params(lp);
    const tree *const t = state;
    const es_circuit_tree *const shape = shape_of(lp, p);
    const double root_gates = p->layout.nodes[shape->first_node].gates;
    es_record(lp, "gate_changes", (double)t->inner_changes + (double)t->root_changes * root_gates);
    if (shape->kind == ES_CELL_FLIP_FLOP)
        es_record(lp, "flip_flop_changes", (double)t->root_changes);
}

static uint32_t probed_net(const es_lp *lp, const params *p)
{
    return p->netlist.outputs[es_id(lp) - p->layout.tree_count];
}

/* It reads between the last change and the clock's edge. */
static void probe_init(es_lp *lp, void *state)
{
    const params *const p = es_params(lp);
    probe *const own = state;
    own->value = value_at_rest(&p->netlist, probed_net(lp, p));
    es_send_keyed(lp, es_id(lp), p->period - gate_delay / 2, es_id(lp), NULL, 0);
}

static void probe_event(es_lp *lp, void *state, const es_event *event)
{
    const params *const p = es_params(lp);
    probe *const own = state;
    if (event->size > 0) {
        own->value = *(const change *)event->payload % 2;
        return;
    }
    es_write_row(lp, "outputs", "%" PRIu64 ",%s,%d", own->cycle,
                 p->netlist.nets[probed_net(lp, p)].name, own->value);
    if (++own->cycle < p->cycles)
        es_send_keyed(lp, es_id(lp), p->period, es_id(lp), NULL, 0);
}

static void probe_finish(es_lp *lp, const void *state)
{
    const params *const p = es_params(lp);
    const probe *const own = state;
    es_record(lp, "cycles", (double)own->cycle);
    es_record(lp, "gates", p->netlist.gate_count);
    es_record(lp, "flip_flops", p->netlist.flip_flop_count);
    es_record(lp, "depth", p->netlist.depth);
}

static const es_lp_type tree_type = {.name = "tree",
                                     .state_size = sizeof(tree),
                                     .init = tree_init,
                                     .event = tree_event,
                                     .finish = tree_finish};

static const es_lp_type probe_type = {.name = "probe",
                                      .state_size = sizeof(probe),
                                      .init = probe_init,
                                      .event = probe_event,
                                      .finish = probe_finish};

static bool load(es_setup *model, params *p)
{
    es_reader netlist = {.file = &p->netlist_file};
    es_reader vectors = {.file = &p->vectors_file};
    if (!p->netlist_file.path)
        es_refuse(model, "netlist", "it is not set: name a .bench file");
    else if (!es_netlist_read(&p->netlist, &netlist) || !es_netlist_wire(&p->netlist, &netlist) ||
             !es_circuit_lay_out(&p->layout, &p->netlist, &netlist))
        es_refuse(model, "netlist", "%s", netlist.error);
    else if (p->vectors_file.path &&
             !es_vectors_read(&p->vectors, &vectors, p->netlist.input_count))
        es_refuse(model, "vectors", "%s", vectors.error);
    else
        return true;
    return false;
}

static void cleanup(void *own)
{
    params *const p = own;
    es_netlist_free(&p->netlist);
    es_circuit_layout_free(&p->layout);
    free(p->vectors.values);
}

static void setup(es_setup *model, void *own)
{
    params *const p = own;
    const es_netlist *const n = &p->netlist;
    es_set_cleanup(model, cleanup);
    if (!load(model, p))
        return;
    if (n->floating)
        es_warn(model, "%s:%" PRIu64 ": nothing drives net '%s', but no output depends on it",
                p->netlist_file.path, n->floating->line, n->floating->name);
    if (p->vectors_file.path) {
        es_ignore(model, "cycles", "with a file of vectors");
        p->cycles = p->vectors.count;
    }
    p->period = (n->depth + 2) * gate_delay;
    p->end = (double)p->cycles * p->period;
    if (p->end > latest_end)
        es_refuse(model, "cycles", "so many cycles of length %g would last beyond the time 2^52",
                  p->period);
    es_set_end(model, p->end);

    es_add_lps(model, &tree_type, p->layout.tree_count);
    es_add_lps(model, &probe_type, n->output_count);
    for (uint32_t id = 0; id < p->layout.tree_count; id++) {
        const es_circuit_tree *const driver = &p->layout.trees[id];
        for (uint32_t i = driver->first_wire; i < driver->first_wire + driver->wire_count; i++)
            es_add_link(model, id, p->layout.wires[i].target,
                        p->layout.wires[i].delay * gate_delay);
    }
    es_add_result(model, "cycles", ES_MIN);
    es_add_result(model, "gate_changes", ES_SUM);
    es_add_result(model, "flip_flop_changes", ES_SUM);
    es_add_result(model, "gates", ES_MAX);
    es_add_result(model, "flip_flops", ES_MAX);
    es_add_result(model, "depth", ES_MAX);
    es_add_table(model, "inputs", "cycle,net,value");
    es_add_table(model, "outputs", "cycle,net,value");
}

const es_model es_circuit = {
    .abi = ES_ABI,
    .name = "circuit",
    .help = "gate-level simulation of a .bench netlist, at unit delay",
    .options = options,
    .params_size = sizeof(params),
    .setup = setup,
};
