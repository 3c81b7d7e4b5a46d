#include "models/circuit/layout.h"

#include <stdlib.h>

static bool has_lp(const es_netlist *n, uint32_t target)
{
    return target >= n->net_count || n->cells[target].kind < ES_CELL_AND ||
           n->cells[target].fan_in > 1;
}

/* Follows the LP's net through gates of one input. On the stack, a wire's target is a net. */
static void add_wires(es_circuit_layout *layout, es_circuit_lp *lp, const es_netlist *n,
                      const uint32_t *lp_of, es_circuit_wire *stack)
{
    uint32_t count = 1;
    stack[0] = (es_circuit_wire){.target = lp->net, .delay = 1};
    while (count > 0) {
        const es_circuit_wire reached = stack[--count];
        const es_cell *const cell = &n->cells[reached.target];
        lp->gates += cell->kind >= ES_CELL_AND;
        for (uint32_t i = 0; i < cell->fan_out; i++) {
            const uint32_t target = n->targets[cell->first_target + i];
            const bool is_probe = target >= n->net_count;
            es_circuit_wire wire = reached;
            if (has_lp(n, target)) {
                wire.target = is_probe ? layout->count + (target - n->net_count) : lp_of[target];
                wire.rise_decides = !is_probe && n->cells[target].kind == ES_CELL_OR;
                layout->wires[lp->cell.first_target + lp->cell.fan_out++] = wire;
            } else {
                stack[count++] =
                    (es_circuit_wire){.target = target,
                                      .delay = wire.delay + 1,
                                      .inverts = wire.inverts != n->cells[target].inverts};
            }
        }
    }
}

bool es_circuit_lay_out(es_circuit_layout *layout, const es_netlist *n, es_reader *reader)
{
    layout->lps = es_reader_alloc(reader, n->net_count, sizeof *layout->lps);
    layout->wires = es_reader_alloc(reader, n->pin_count + n->output_count, sizeof *layout->wires);
    uint32_t *const lp_of = es_reader_alloc(reader, n->net_count, sizeof *lp_of);
    es_circuit_wire *const stack = es_reader_alloc(reader, n->net_count, sizeof *stack);
    const bool good = layout->lps && layout->wires && lp_of && stack;
    for (uint32_t net = 0; good && net < n->net_count; net++) {
        lp_of[net] = layout->count;
        if (has_lp(n, net))
            layout->lps[layout->count++] = (es_circuit_lp){.cell = n->cells[net], .net = net};
    }
    for (uint32_t id = 0, first = 0; good && id < layout->count; id++) {
        es_circuit_lp *const lp = &layout->lps[id];
        lp->cell.first_target = first;
        lp->cell.fan_out = 0;
        add_wires(layout, lp, n, lp_of, stack);
        first += lp->cell.fan_out;
    }
    free(lp_of);
    free(stack);
    return good;
}

void es_circuit_layout_free(es_circuit_layout *layout)
{
    free(layout->lps);
    free(layout->wires);
}
