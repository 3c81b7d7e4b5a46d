#include "models/epidemic/edge_list.h"

#include <inttypes.h>

/* The names that a heading may give the two ends of an edge. */
static const char *const headings[][2] = {
    {"source", "target"}, {"from", "to"},
    {"src", "dst"},       {"u", "v"},
    {"i", "j"},           {"node1", "node2"},
    {"node_1", "node_2"}, {"id_1", "id_2"},
    {"id1", "id2"},       {"fromnodeid", "tonodeid"},
};

typedef struct row {
    uint64_t line, width;
    es_span cells[3];
    uint64_t numbers[3];
    uint64_t whole; /* how many cells from the left are whole numbers */
} row;

/* Whatever follows the first cell, so that a decimal comma further on does not count. */
static char find_separator(es_span line)
{
    while (line.at < line.end && !es_span_starts(line, " \t,;|"))
        line.at++;
    line = es_span_trim(line);
    return es_span_starts(line, ",;|") ? *line.at : ' ';
}

static row split(es_span line, char separator, uint64_t number)
{
    row r = {.line = number, .cells = {{line.at, line.at}, {line.at, line.at}}};
    for (uint64_t column = 0; line.at < line.end; column++) {
        es_span cell = es_span_cut(&line, separator);
        if (es_span_size(cell) >= 2 && *cell.at == '"' && cell.end[-1] == '"')
            cell = (es_span){cell.at + 1, cell.end - 1};
        if (es_span_size(cell) > 2 && es_span_is((es_span){cell.end - 2, cell.end}, ".0"))
            cell.end -= 2; /* from a column of floats */
        uint64_t value = 0;
        if (es_span_number(cell, &value) && r.whole == column)
            r.whole++;
        if (es_span_size(cell) > 0)
            r.width = column + 1;
        if (column < 3) {
            r.cells[column] = cell;
            r.numbers[column] = value;
        }
    }
    return r;
}

static bool is_heading(const row *r)
{
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++)
        for (size_t end = 0; end < 2; end++)
            if (es_span_is(r->cells[0], headings[i][end]) &&
                es_span_is(r->cells[1], headings[i][1 - end]))
                return true;
    return false;
}

/* KONECT's mark for a graph whose two sides are both numbered from 1. */
static bool is_bipartite_mark(es_span comment)
{
    es_span_cut(&comment, '%');
    return es_span_is(es_span_cut(&comment, ' '), "bip");
}

static bool refuse_row(es_reader *reader, const row *r, bool is_first)
{
    const char *const advice =
        is_first ? ". The nodes must be in the first two columns; a heading needs # before it" : "";
    if (r->width < 2)
        return es_reader_refuse(reader, r->line, "an edge needs two nodes, but here is only '%s'%s",
                                es_reader_quote(reader, r->cells[0]), advice);
    return es_reader_refuse(reader, r->line,
                            "'%s' is not a node's id, a whole number from 0 to 2^64 - 1%s",
                            es_reader_quote(reader, r->cells[r->whole]), advice);
}

/* Whether the first row could be "nodes edges" or "nodes nodes edges" for the rows after it. */
static bool may_be_counts(const row *first, const es_graph *graph, const es_edges *edges)
{
    bool recurs[2] = {false, first->numbers[0] == first->numbers[1]};
    const bool square = recurs[1] && first->whole == 3;
    for (size_t i = 1; i < edges->count; i++)
        for (size_t end = 0; end < 2; end++)
            recurs[end] |= edges->ends[i][0] == first->numbers[end] ||
                           edges->ends[i][1] == first->numbers[end];
    const uint64_t other_nodes = graph->node_count - !recurs[0] - !recurs[1];
    const uint64_t other_rows = edges->count - 1;
    const uint64_t nodes = first->numbers[0];
    const uint64_t count = first->numbers[square ? 2 : 1];
    if (other_rows == 0 || nodes < other_nodes)
        return false;
    /* A count of edges may be of pairs of rows, or leave out loops and repeats. */
    return count == other_rows || 2 * count == other_rows ||
           (nodes == other_nodes && count <= other_rows && !recurs[1]);
}

bool es_edge_list_read(es_graph *graph, es_reader *reader, es_edges *edges, bool declared)
{
    row first = {0};
    row uneven = {0};
    char separator = ' ';
    for (es_span line; es_reader_next(reader, &line);) {
        if (reader->line == 1 && !declared && is_bipartite_mark(line))
            return es_reader_refuse(reader, 1,
                                    "the graph is bipartite, and an id may name a node on each "
                                    "side: make the ids differ, and set epidemic.format=edges");
        line = es_span_cut(&line, '#');
        if (es_span_starts(line, "%"))
            continue;
        if (first.line == 0)
            separator = find_separator(line);
        const row r = split(line, separator, reader->line);
        if (r.width == 0)
            continue;
        if (first.line == 0)
            first = r;
        if (r.line == first.line && is_heading(&r))
            continue;
        if (r.whole < 2)
            return refuse_row(reader, &r, r.line == first.line);
        if (r.width != first.width && uneven.line == 0)
            uneven = r;
        if (!es_edges_add(edges, reader, r.numbers[0], r.numbers[1]))
            return false;
    }
    if (!es_graph_build(graph, reader, edges))
        return false;
    if (!declared && first.whole >= 2 && may_be_counts(&first, graph, edges))
        return es_reader_refuse(
            reader, first.line,
            "this may be an edge, or the counts of nodes and edges. If it is an "
            "edge, set epidemic.format=edges; if the file is METIS, "
            "epidemic.format=metis; otherwise put # before it");
    if (!declared && uneven.line > 0)
        return es_reader_refuse(reader, uneven.line,
                                "this line has %" PRIu64 " columns and line %" PRIu64
                                " has %" PRIu64 ", so it may not be an edge list: set "
                                "epidemic.format to edges or metis",
                                uneven.width, first.line, first.width);
    return true;
}
