/* Gate-level simulation at unit delay. Inputs, flip-flops and gates of several inputs are LPs, and
 * so is a probe on each output. An event from another LP says that one input rose or fell. An LP's
 * events to itself have no payload.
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

typedef struct cell {
    uint64_t changes;
    uint32_t ones; /* inputs at 1 */
    bool value;
    bool waking; /* an event to itself is on its way */
} cell;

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

/* Of the changes that reach a gate together, those that alone decide its output come first: a fall
 * for AND, and a rise for OR. Its output then changes once at most, and so makes no glitch of zero
 * width, which would multiply from gate to gate. Going by target, events also sweep through memory.
 */
static void drive(es_lp *lp, const params *p, const es_cell *own, cell *c, bool value)
{
    if (value == c->value)
        return;
    c->value = value;
    c->changes++;
    const es_circuit_wire *const wires = p->layout.wires + own->first_target;
    for (const es_circuit_wire *wire = wires; wire < wires + own->fan_out; wire++) {
        const bool rises = value != wire->inverts;
        const uint64_t key = 2 * (uint64_t)wire->target + (rises != wire->rise_decides);
        es_send_keyed(lp, wire->target, wire->delay * gate_delay, key, &rises, sizeof rises);
    }
}

static void wake(es_lp *lp, cell *c, double delay)
{
    c->waking = true;
    const uint64_t id = es_id(lp);
    es_send_keyed(lp, id, delay, id, NULL, 0);
}

static void apply_vector(es_lp *lp, const params *p, cell *c, double now)
{
    const es_netlist *const n = &p->netlist;
    const es_circuit_lp *const own = &p->layout.lps[es_id(lp)];
    const uint32_t id = own->net;
    const uint64_t cycle = (uint64_t)(now / p->period);
    const bool value = p->vectors.values
                           ? p->vectors.values[cycle * n->input_count + n->nets[id].column]
                           : es_random_bits(lp) & 1;
    es_write_row(lp, "inputs", "%" PRIu64 ",%s,%d", cycle, n->nets[id].name, value);
    drive(lp, p, &own->cell, c, value);
    if (cycle + 1 < p->cycles)
        wake(lp, c, p->period);
}

/* A flip-flop asks for the clock only once its input differs from its output. */
static void await_clock(es_lp *lp, const params *p, cell *c, double now)
{
    const double edge = (floor(now / p->period) + 1) * p->period;
    if (!c->waking && (c->ones > 0) != c->value && edge < p->end)
        wake(lp, c, edge - now);
}

static void cell_init(es_lp *lp, void *state)
{
    const params *const p = es_params(lp);
    const uint32_t id = p->layout.lps[es_id(lp)].net;
    cell *const c = state;
    c->ones = p->netlist.nets[id].ones_at_rest;
    c->value = value_at_rest(&p->netlist, id);
    if (p->netlist.cells[id].kind == ES_CELL_INPUT)
        wake(lp, c, 0);
    else if (p->netlist.cells[id].kind == ES_CELL_FLIP_FLOP)
        await_clock(lp, p, c, 0);
}

/* No one input decides an XOR, so it waits for a zero-delay event, which follows all the changes.
 */
static void cell_event(es_lp *lp, void *state, const es_event *event)
{
    const params *const p = es_params(lp);
    const es_cell *const own = &p->layout.lps[es_id(lp)].cell;
    cell *const c = state;
    const bool woken = event->size == 0;
    if (woken)
        c->waking = false;
    else
        c->ones += *(const bool *)event->payload ? 1 : UINT32_MAX;

    if (own->kind >= ES_CELL_AND) {
        const bool value = es_gate_output(own, c->ones);
        if (woken || own->kind != ES_CELL_XOR)
            drive(lp, p, own, c, value);
        else if (value != c->value && !c->waking)
            wake(lp, c, 0);
    } else if (own->kind == ES_CELL_INPUT) {
        apply_vector(lp, p, c, event->time);
    } else if (woken) {
        drive(lp, p, own, c, c->ones > 0);
    } else {
        await_clock(lp, p, c, event->time);
    }
}

static void cell_finish(es_lp *lp, const void *state)
{
    const params *const p = es_params(lp);
    const cell *const c = state;
    const es_circuit_lp *const own = &p->layout.lps[es_id(lp)];
    es_record(lp, "gate_changes", (double)c->changes * own->gates);
    if (own->cell.kind == ES_CELL_FLIP_FLOP)
        es_record(lp, "flip_flop_changes", (double)c->changes);
}

static uint32_t probed_net(const es_lp *lp, const params *p)
{
    return p->netlist.outputs[es_id(lp) - p->layout.count];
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
        own->value = *(const bool *)event->payload;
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

static const es_lp_type cell_type = {.name = "cell",
                                     .state_size = sizeof(cell),
                                     .init = cell_init,
                                     .event = cell_event,
                                     .finish = cell_finish};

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

    es_add_lps(model, &cell_type, p->layout.count);
    es_add_lps(model, &probe_type, n->output_count);
    for (uint32_t id = 0; id < p->layout.count; id++) {
        const es_cell *const driver = &p->layout.lps[id].cell;
        for (uint32_t i = driver->first_target; i < driver->first_target + driver->fan_out; i++)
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
