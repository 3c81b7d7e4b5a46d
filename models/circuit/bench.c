/* The .bench format: lines of INPUT(a), OUTPUT(a) and a = TYPE(b, c). */
#include "models/circuit/netlist.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const uint32_t most_pins = 1U << 30, most_nets = 1U << 30;

static const struct {
    const char *name;
    es_cell_kind kind;
    bool inverts, has_one_input;
} types[] = {
    {"and", ES_CELL_AND, false, false}, {"nand", ES_CELL_AND, true, false},
    {"or", ES_CELL_OR, false, false},   {"nor", ES_CELL_OR, true, false},
    {"xor", ES_CELL_XOR, false, false}, {"xnor", ES_CELL_XOR, true, false},
    {"buf", ES_CELL_AND, false, true},  {"buff", ES_CELL_AND, false, true},
    {"not", ES_CELL_AND, true, true},   {"dff", ES_CELL_FLIP_FLOP, false, true},
};

typedef struct parser {
    es_netlist *netlist;
    es_reader *reader;
    uint32_t *slots;   /* a hash table of names: each net plus 1 */
    size_t slot_count; /* a power of two */
} parser;

static uint32_t *slot_of(const parser *p, es_span name)
{
    uint64_t hash = 0;
    for (const char *at = name.at; at < name.end; at++)
        hash = (hash + (uint8_t)*at) * 0x9e3779b97f4a7c15;
    for (hash >>= 32;; hash++) {
        uint32_t *const slot = &p->slots[hash & (p->slot_count - 1)];
        const char *const known = *slot ? p->netlist->nets[*slot - 1].name : NULL;
        if (!known ||
            (strncmp(known, name.at, es_span_size(name)) == 0 && !known[es_span_size(name)]))
            return slot;
    }
}

static bool keep_slots_free(parser *p)
{
    if (p->netlist->net_count < p->slot_count / 2)
        return true;
    free(p->slots);
    p->slot_count = p->slot_count > 0 ? 2 * p->slot_count : 16;
    p->slots = es_reader_alloc(p->reader, p->slot_count, sizeof *p->slots);
    for (uint32_t net = 0; p->slots && net < p->netlist->net_count; net++)
        *slot_of(p, es_span_of(p->netlist->nets[net].name)) = net + 1;
    return p->slots;
}

static bool add_net(const parser *p, es_span name)
{
    es_netlist *const n = p->netlist;
    if (n->net_count == most_nets)
        return es_reader_refuse(p->reader, p->reader->line, "there are more than 2^30 nets");
    n->cells = es_reader_grow(p->reader, n->cells, n->net_count, sizeof *n->cells);
    n->nets = es_reader_grow(p->reader, n->nets, n->net_count, sizeof *n->nets);
    char *const copy =
        n->cells && n->nets ? es_reader_alloc(p->reader, es_span_size(name) + 1, 1) : NULL;
    if (!copy)
        return false;
    n->cells[n->net_count] = (es_cell){.kind = ES_CELL_UNDRIVEN};
    n->nets[n->net_count++] =
        (es_net){.name = memcpy(copy, name.at, es_span_size(name)), .line = p->reader->line};
    return true;
}

/* Adds the net if it is new. A name needs no quotes in a table. */
static bool find_net(parser *p, es_span name, uint32_t *net)
{
    if (es_span_size(name) == 0)
        return es_reader_refuse(p->reader, p->reader->line, "the name of a net is missing");
    for (const char *at = name.at; at < name.end; at++)
        if (*at <= ' ' || *at > '~' || strchr("(),=\"", *at))
            return es_reader_refuse(p->reader, p->reader->line,
                                    "'%s' is not a name: use ASCII without spaces or ( ) , = \"",
                                    es_reader_quote(p->reader, name));
    if (!keep_slots_free(p))
        return false;
    uint32_t *const slot = slot_of(p, name);
    if (!*slot && add_net(p, name))
        *slot = p->netlist->net_count;
    *net = *slot - 1;
    return *slot;
}

static bool drive(parser *p, es_span name, es_cell_kind kind, uint32_t *net)
{
    if (!find_net(p, name, net))
        return false;
    es_netlist *const n = p->netlist;
    if (n->cells[*net].kind != ES_CELL_UNDRIVEN)
        return es_reader_refuse(p->reader, p->reader->line,
                                "net '%s' is driven twice: here and on line %" PRIu64,
                                es_reader_quote(p->reader, name), n->nets[*net].line);
    n->cells[*net].kind = (uint8_t)kind;
    n->nets[*net].line = p->reader->line;
    n->nets[*net].first_source = n->pin_count;
    n->nets[*net].column = n->input_count;
    n->input_count += kind == ES_CELL_INPUT;
    n->flip_flop_count += kind == ES_CELL_FLIP_FLOP;
    n->gate_count += kind >= ES_CELL_AND;
    return true;
}

static bool append(const parser *p, uint32_t **list, uint32_t *count, uint32_t net)
{
    if (*count == most_pins)
        return es_reader_refuse(p->reader, p->reader->line, "there are more than 2^30 pins");
    *list = es_reader_grow(p->reader, *list, *count, sizeof **list);
    if (*list)
        (*list)[(*count)++] = net;
    return *list;
}

static bool read_output(parser *p, es_span name)
{
    es_netlist *const n = p->netlist;
    uint32_t net = 0;
    if (!find_net(p, name, &net))
        return false;
    const bool again = n->nets[net].is_output;
    n->nets[net].is_output = true;
    return again || append(p, &n->outputs, &n->output_count, net);
}

static bool read_cell(parser *p, es_span name, es_span type, es_span inputs)
{
    es_netlist *const n = p->netlist;
    size_t t = 0;
    while (!es_span_is(type, types[t].name))
        if (++t == sizeof types / sizeof *types)
            return es_reader_refuse(p->reader, p->reader->line,
                                    "'%s' is not AND, NAND, OR, NOR, XOR, XNOR, NOT, BUFF or DFF",
                                    es_reader_quote(p->reader, type));
    uint32_t net = 0;
    if (!drive(p, name, types[t].kind, &net))
        return false;
    n->cells[net].inverts = types[t].inverts;
    for (bool more = true; more; n->cells[net].fan_in++) {
        more = memchr(inputs.at, ',', es_span_size(inputs));
        uint32_t source = 0;
        if (!find_net(p, es_span_cut(&inputs, ','), &source) ||
            !append(p, &n->sources, &n->pin_count, source))
            return false;
    }
    if (types[t].has_one_input && n->cells[net].fan_in > 1)
        return es_reader_refuse(p->reader, p->reader->line, "%s takes one input, not %" PRIu32,
                                es_reader_quote(p->reader, type), n->cells[net].fan_in);
    return true;
}

static bool read_line(parser *p, es_span line)
{
    es_span inside = line;
    es_span head = es_span_cut(&inside, '(');
    if (es_span_size(inside) > 0 && inside.end[-1] == ')') {
        inside = es_span_trim((es_span){inside.at, inside.end - 1});
        uint32_t net = 0;
        if (es_span_is(head, "input"))
            return drive(p, inside, ES_CELL_INPUT, &net);
        if (es_span_is(head, "output"))
            return read_output(p, inside);
        const es_span name = es_span_cut(&head, '=');
        if (es_span_size(head) > 0)
            return read_cell(p, name, head, inside);
    }
    return es_reader_refuse(p->reader, p->reader->line,
                            "'%s' is not INPUT(a), OUTPUT(a) or a = TYPE(b, c)",
                            es_reader_quote(p->reader, line));
}

bool es_netlist_read(es_netlist *netlist, es_reader *reader)
{
    parser p = {.netlist = netlist, .reader = reader};
    bool good = es_reader_start(reader);
    for (es_span line; good && es_reader_next(reader, &line);) {
        const es_span code = es_span_cut(&line, '#');
        good = es_span_size(code) == 0 || read_line(&p, code);
    }
    free(p.slots);
    if (good && netlist->output_count == 0)
        return es_reader_refuse(reader, 0, "it has no OUTPUT line");
    return good;
}

void es_netlist_free(es_netlist *netlist)
{
    for (uint32_t net = 0; netlist->nets && net < netlist->net_count; net++)
        free(netlist->nets[net].name);
    free(netlist->cells);
    free(netlist->nets);
    free(netlist->sources);
    free(netlist->outputs);
    free(netlist->targets);
}
