/* What follows from a netlist's connections, and the faults that only they show. */
#include "models/circuit/netlist.h"

#include <stdlib.h>

typedef struct mark {
    uint32_t unsettled; /* a gate's inputs that have no value yet */
    uint32_t level;
    bool matters, visited;
} mark;

static const uint32_t *sources_of(const es_netlist *n, uint32_t net)
{
    return n->sources + n->nets[net].first_source;
}

static void add_target(es_netlist *n, uint32_t net, uint32_t target)
{
    n->targets[n->cells[net].first_target + n->cells[net].fan_out++] = target;
}

static void list_targets(es_netlist *n)
{
    for (uint32_t pin = 0; pin < n->pin_count; pin++)
        n->cells[n->sources[pin]].fan_out++;
    for (uint32_t net = 0, first = 0; net < n->net_count; net++) {
        n->cells[net].first_target = first;
        first += n->cells[net].fan_out + n->nets[net].is_output;
        n->cells[net].fan_out = 0;
    }
    for (uint32_t net = 0; net < n->net_count; net++)
        for (uint32_t i = 0; i < n->cells[net].fan_in; i++)
            add_target(n, sources_of(n, net)[i], net);
    for (uint32_t i = 0; i < n->output_count; i++)
        add_target(n, n->outputs[i], n->net_count + i);
}

static bool check_drivers(es_netlist *n, es_reader *reader, mark *marks, uint32_t *stack)
{
    uint32_t count = 0;
    for (; count < n->output_count; count++) {
        stack[count] = n->outputs[count];
        marks[stack[count]].matters = true;
    }
    while (count > 0) {
        const uint32_t net = stack[--count];
        for (uint32_t i = 0; i < n->cells[net].fan_in; i++) {
            const uint32_t source = sources_of(n, net)[i];
            if (!marks[source].matters)
                stack[count++] = source;
            marks[source].matters = true;
        }
    }
    for (uint32_t net = 0; net < n->net_count; net++) {
        if (n->cells[net].kind != ES_CELL_UNDRIVEN)
            continue;
        if (marks[net].matters)
            return es_reader_refuse(reader, n->nets[net].line,
                                    "nothing drives net '%s', and an output depends on it",
                                    es_reader_quote(reader, es_span_of(n->nets[net].name)));
        if (!n->floating)
            n->floating = &n->nets[net];
    }
    return true;
}

/* Evaluates the gates in topological order. Those in or behind a loop stay unsettled. */
static void settle(es_netlist *n, mark *marks, uint32_t *stack)
{
    uint32_t count = 0;
    for (uint32_t net = 0; net < n->net_count; net++) {
        if (n->cells[net].kind >= ES_CELL_AND)
            marks[net].unsettled = n->cells[net].fan_in;
        else
            stack[count++] = net;
    }
    while (count > 0) {
        const uint32_t net = stack[--count];
        const es_cell *const cell = &n->cells[net];
        const bool value =
            cell->kind >= ES_CELL_AND && es_gate_output(cell, n->nets[net].ones_at_rest);
        if (n->depth < marks[net].level)
            n->depth = marks[net].level;
        for (uint32_t i = 0; i < cell->fan_out - n->nets[net].is_output; i++) {
            const uint32_t target = n->targets[cell->first_target + i];
            n->nets[target].ones_at_rest += value;
            if (n->cells[target].kind == ES_CELL_FLIP_FLOP)
                continue;
            if (marks[target].level <= marks[net].level)
                marks[target].level = marks[net].level + 1;
            if (--marks[target].unsettled == 0)
                stack[count++] = target;
        }
    }
}

/* Going back through unsettled gates, the first that comes twice lies on a loop. */
static bool check_loops(const es_netlist *n, es_reader *reader, mark *marks)
{
    uint32_t net = 0;
    while (marks[net].unsettled == 0)
        if (++net == n->net_count)
            return true;
    while (!marks[net].visited) {
        marks[net].visited = true;
        const uint32_t *source = sources_of(n, net);
        while (marks[*source].unsettled == 0)
            source++;
        net = *source;
    }
    return es_reader_refuse(reader, n->nets[net].line,
                            "net '%s' is in a combinational loop, which has no flip-flop",
                            es_reader_quote(reader, es_span_of(n->nets[net].name)));
}

bool es_netlist_wire(es_netlist *n, es_reader *reader)
{
    n->targets = es_reader_alloc(reader, n->pin_count + n->output_count, sizeof *n->targets);
    mark *const marks = es_reader_alloc(reader, n->net_count, sizeof *marks);
    uint32_t *const stack = es_reader_alloc(reader, n->net_count, sizeof *stack);
    bool good = n->targets && marks && stack && check_drivers(n, reader, marks, stack);
    if (good) {
        list_targets(n);
        settle(n, marks, stack);
        good = check_loops(n, reader, marks);
    }
    free(marks);
    free(stack);
    return good;
}
