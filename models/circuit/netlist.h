/* A synchronous circuit. Each net is one cell: the input, flip-flop or gate that drives it. */
#ifndef ES_CIRCUIT_NETLIST_H
#define ES_CIRCUIT_NETLIST_H

#include "models/text/reader.h"

typedef enum es_cell_kind {
    ES_CELL_UNDRIVEN,
    ES_CELL_INPUT,
    ES_CELL_FLIP_FLOP,
    ES_CELL_AND, /* the gates, from here on; a buffer is an AND of one input */
    ES_CELL_OR,
    ES_CELL_XOR
} es_cell_kind;

/* What the handlers need of a net. */
typedef struct es_cell {
    uint32_t fan_in;
    uint32_t first_target, fan_out; /* its part of `targets` */
    uint8_t kind;                   /* es_cell_kind */
    bool inverts;
} es_cell;

/* The rest of it. */
typedef struct es_net {
    char *name;
    uint64_t line;         /* that drives it, or else the first that names it */
    uint32_t first_source; /* its part of `sources` */
    uint32_t column;       /* an input's place in a vector */
    uint32_t ones_at_rest; /* its inputs at 1, while all inputs and flip-flops are 0 */
    bool is_output;
} es_net;

typedef struct es_netlist {
    uint32_t net_count, pin_count, input_count, output_count, flip_flop_count, gate_count;
    es_cell *cells;
    es_net *nets;
    uint32_t *sources; /* the net at each pin */
    uint32_t *outputs; /* nets, in the file's order and once each */
    /* Set by es_netlist_wire. A target is a net, or net_count plus the number of an output. */
    uint32_t *targets;
    uint32_t depth;         /* the most gates on a path */
    const es_net *floating; /* the first undriven net, on which no output depends; or NULL */
} es_netlist;

static inline bool es_gate_output(const es_cell *gate, uint32_t ones)
{
    const bool plain = gate->kind == ES_CELL_AND  ? ones == gate->fan_in
                       : gate->kind == ES_CELL_OR ? ones > 0
                                                  : ones % 2 == 1;
    return plain != gate->inverts;
}

/* Reads a .bench file into a zeroed netlist, which must be freed even if it is refused. */
bool es_netlist_read(es_netlist *netlist, es_reader *reader);
/* Works out the fan-outs, the depth and the state at rest. Refuses loops and undriven nets. */
bool es_netlist_wire(es_netlist *netlist, es_reader *reader);
void es_netlist_free(es_netlist *netlist);

#endif
