/* A netlist as LPs and the wires between them. Two kinds of gate need no LP of their own.
 *
 * A gate of one input only delays a change, and perhaps inverts it, so it becomes part of the wires
 * that pass through it. A gate with one reader joins that reader's LP, so an LP is a small tree.
 * The delays within a tree are moved to the wires that enter it. Each inner gate then changes as it
 * would have, only later by a fixed time, and the root changes exactly when it should. */
#ifndef ES_CIRCUIT_LAYOUT_H
#define ES_CIRCUIT_LAYOUT_H

#include "models/circuit/netlist.h"

enum {
    ES_TREE_NODES = 8
};

/* A cell in its tree. The nodes of a tree lie side by side, and the root has place 0. */
typedef struct es_circuit_node {
    uint32_t mask, threshold; /* give a gate's output from its inputs at 1, before `inverts` */
    uint32_t gates; /* that change when it does: those on its wires, and itself if it is one */
    uint8_t place, parent;
    bool inverts; /* an inner node's includes the wire to its parent */
    bool waits;   /* a root gate that could glitch, unless it waits for all changes of one time */
} es_circuit_node;

typedef struct es_circuit_wire {
    uint32_t target; /* an LP; the probes follow the trees */
    uint32_t node;   /* in that LP, as an index of `nodes` */
    uint32_t delay;  /* in gates, from the inputs of the one that drives it to those of the root */
    bool inverts;
    bool rise_decides; /* the node is an OR */
} es_circuit_wire;

typedef struct es_circuit_tree {
    uint32_t first_node, node_count;
    uint32_t first_wire, wire_count; /* in order of target */
    uint8_t kind;                    /* es_cell_kind, of the root */
} es_circuit_tree;

typedef struct es_circuit_layout {
    uint32_t tree_count, node_count;
    es_circuit_tree *trees;
    es_circuit_node *nodes;
    uint32_t *nets; /* by node */
    es_circuit_wire *wires;
} es_circuit_layout;

static inline bool es_node_output(const es_circuit_node *node, uint32_t ones)
{
    return ((ones & node->mask) >= node->threshold) != node->inverts;
}

/* The layout starts zeroed, and must be freed even if there is no memory for it. */
bool es_circuit_lay_out(es_circuit_layout *layout, const es_netlist *netlist, es_reader *reader);
void es_circuit_layout_free(es_circuit_layout *layout);

#endif
