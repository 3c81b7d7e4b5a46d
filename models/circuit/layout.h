/* A netlist as LPs and the wires between them. A gate of one input only delays a change, and
 * perhaps inverts it, so it needs no LP: it becomes part of the wires that pass through it. */
#ifndef ES_CIRCUIT_LAYOUT_H
#define ES_CIRCUIT_LAYOUT_H

#include "models/circuit/netlist.h"

typedef struct es_circuit_wire {
    uint32_t target; /* an LP; the probes follow the cells */
    uint32_t delay;  /* in gates, with the one that drives it */
    bool inverts;
    bool rise_decides; /* the target is an OR */
} es_circuit_wire;

typedef struct es_circuit_lp {
    es_cell cell; /* with its part of `wires` in place of `targets` */
    uint32_t net;
    uint32_t gates; /* that change when it does: those on its wires, and itself if it is one */
} es_circuit_lp;

typedef struct es_circuit_layout {
    uint32_t count;
    es_circuit_lp *lps;
    es_circuit_wire *wires;
} es_circuit_layout;

/* The layout starts zeroed, and must be freed even if there is no memory for it. */
bool es_circuit_lay_out(es_circuit_layout *layout, const es_netlist *netlist, es_reader *reader);
void es_circuit_layout_free(es_circuit_layout *layout);

#endif
