#include "models/circuit/layout.h"

#include <stdlib.h>

/* What is worked out for each net that is not part of a wire. */
typedef struct plan {
    uint32_t first_wire, wire_count, gates;
    uint32_t child, sibling; /* lists the gates that only this one reads: a net plus one, or 0 */
    uint32_t tree, node;
    uint32_t lag; /* from its inputs to those of its root */
} plan;

static bool is_on_wire(const es_netlist *n, uint32_t target)
{
    return target < n->net_count && n->cells[target].kind >= ES_CELL_AND &&
           n->cells[target].fan_in == 1;
}

/* Follows a net through gates of one input. Until `aim`, a wire's target is as in the netlist. */
static void add_wires(es_circuit_wire *wires, const es_netlist *n, uint32_t net, plan *own,
                      es_circuit_wire *stack)
{
    uint32_t count = 1;
    stack[0] = (es_circuit_wire){.target = net, .delay = 1};
    while (count > 0) {
        es_circuit_wire wire = stack[--count];
        const es_cell *const cell = &n->cells[wire.target];
        own->gates += cell->kind >= ES_CELL_AND;
        for (uint32_t i = 0; i < cell->fan_out; i++) {
            wire.target = n->targets[cell->first_target + i];
            if (is_on_wire(n, wire.target))
                stack[count++] =
                    (es_circuit_wire){.target = wire.target,
                                      .delay = wire.delay + 1,
                                      .inverts = wire.inverts != n->cells[wire.target].inverts};
            else
                wires[own->first_wire + own->wire_count++] = wire;
        }
    }
}

/* Returns how many nets it has put in `roots`: those that can join no other. */
static uint32_t find_roots(es_circuit_wire *wires, const es_netlist *n, plan *plans,
                           uint32_t *roots, es_circuit_wire *stack)
{
    uint32_t count = 0;
    for (uint32_t net = 0, first = 0; net < n->net_count; net++) {
        if (is_on_wire(n, net))
            continue;
        plan *const own = &plans[net];
        own->first_wire = first;
        add_wires(wires, n, net, own, stack);
        if (n->cells[net].kind >= ES_CELL_AND && own->wire_count == 1 &&
            wires[first].target < n->net_count) {
            own->sibling = plans[wires[first].target].child;
            plans[wires[first].target].child = net + 1;
        } else {
            roots[count++] = net;
        }
        first += own->wire_count;
    }
    return count;
}

static es_circuit_node *add_node(es_circuit_layout *layout, const es_netlist *n, plan *plans,
                                 uint32_t net)
{
    const es_cell *const cell = &n->cells[net];
    plans[net].tree = layout->tree_count;
    plans[net].node = layout->node_count++;
    layout->nets[plans[net].node] = net;
    es_circuit_node *const node = &layout->nodes[plans[net].node];
    *node = (es_circuit_node){.mask = cell->kind == ES_CELL_XOR ? 1 : UINT32_MAX,
                              .threshold = cell->kind == ES_CELL_AND ? cell->fan_in : 1,
                              .gates = plans[net].gates,
                              .place = (uint8_t)layout->trees[layout->tree_count].node_count++,
                              .inverts = cell->inverts};
    return node;
}

/* Breadth first. A gate that finds the tree full is added to the roots, whose count it returns. */
static uint32_t add_tree(es_circuit_layout *layout, const es_netlist *n, plan *plans,
                         uint32_t *roots, uint32_t root_count)
{
    const uint32_t net = roots[layout->tree_count];
    es_circuit_tree *const tree = &layout->trees[layout->tree_count];
    *tree = (es_circuit_tree){.first_node = layout->node_count,
                              .first_wire = plans[net].first_wire,
                              .wire_count = plans[net].wire_count,
                              .kind = n->cells[net].kind};
    es_circuit_node *const root = add_node(layout, n, plans, net);
    for (uint32_t place = 0; place < tree->node_count; place++) {
        const plan *const parent = &plans[layout->nets[tree->first_node + place]];
        for (uint32_t next = parent->child; next > 0; next = plans[next - 1].sibling) {
            if (tree->node_count == ES_TREE_NODES) {
                roots[root_count++] = next - 1;
                continue;
            }
            const es_circuit_wire *const wire = &layout->wires[plans[next - 1].first_wire];
            es_circuit_node *const node = add_node(layout, n, plans, next - 1);
            node->parent = (uint8_t)place;
            node->inverts ^= wire->inverts;
            plans[next - 1].lag = parent->lag + wire->delay;
        }
    }
    root->waits = tree->kind == ES_CELL_XOR || tree->node_count > 1;
    layout->tree_count++;
    return root_count;
}

static void aim(es_circuit_wire *wire, const es_circuit_layout *layout, const es_netlist *n,
                const plan *plans)
{
    const uint32_t net = wire->target;
    if (net >= n->net_count) {
        wire->target = layout->tree_count + (net - n->net_count);
        return;
    }
    wire->target = plans[net].tree;
    wire->node = plans[net].node;
    wire->delay += plans[net].lag;
    wire->rise_decides = n->cells[net].kind == ES_CELL_OR;
}

/* A total order, since that of an LP's sends is part of the digest. */
static int compare_wires(const void *left, const void *right)
{
    const es_circuit_wire *const a = left;
    const es_circuit_wire *const b = right;
    if (a->target != b->target)
        return a->target < b->target ? -1 : 1;
    if (a->node != b->node)
        return a->node < b->node ? -1 : 1;
    if (a->delay != b->delay)
        return a->delay < b->delay ? -1 : 1;
    return a->inverts - b->inverts;
}

bool es_circuit_lay_out(es_circuit_layout *layout, const es_netlist *n, es_reader *reader)
{
    layout->trees = es_reader_alloc(reader, n->net_count, sizeof *layout->trees);
    layout->nodes = es_reader_alloc(reader, n->net_count, sizeof *layout->nodes);
    layout->nets = es_reader_alloc(reader, n->net_count, sizeof *layout->nets);
    layout->wires = es_reader_alloc(reader, n->pin_count + n->output_count, sizeof *layout->wires);
    plan *const plans = es_reader_alloc(reader, n->net_count, sizeof *plans);
    uint32_t *const roots = es_reader_alloc(reader, n->net_count, sizeof *roots);
    es_circuit_wire *const stack = es_reader_alloc(reader, n->net_count, sizeof *stack);
    const bool good =
        layout->trees && layout->nodes && layout->nets && layout->wires && plans && roots && stack;
    uint32_t root_count = good ? find_roots(layout->wires, n, plans, roots, stack) : 0;
    while (layout->tree_count < root_count)
        root_count = add_tree(layout, n, plans, roots, root_count);
    for (uint32_t id = 0; id < root_count; id++) {
        es_circuit_wire *const wires = layout->wires + layout->trees[id].first_wire;
        for (uint32_t i = 0; i < layout->trees[id].wire_count; i++)
            aim(&wires[i], layout, n, plans);
        qsort(wires, layout->trees[id].wire_count, sizeof *wires, compare_wires);
    }
    free(plans);
    free(roots);
    free(stack);
    return good;
}

void es_circuit_layout_free(es_circuit_layout *layout)
{
    free(layout->trees);
    free(layout->nodes);
    free(layout->nets);
    free(layout->wires);
}
