/* Telling the formats apart, and the two that start with counts: Matrix Market and METIS. */
#include "models/epidemic/formats.h"

#include "models/epidemic/edge_list.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* The next line that is no comment. */
static bool next_line(es_reader *reader, es_span *line, bool may_be_blank)
{
    while (es_reader_next(reader, line))
        if (!es_span_starts(*line, "%#") && (may_be_blank || es_span_size(*line) > 0))
            return true;
    return false;
}

static bool take_number(es_reader *reader, es_span *line, const char *what, uint64_t least,
                        uint64_t most, uint64_t *number)
{
    const es_span word = es_span_cut(line, ' ');
    if (es_span_size(word) == 0)
        return es_reader_refuse(reader, reader->line, "%s is missing", what);
    if (!es_span_number(word, number) || *number < least || *number > most)
        return es_reader_refuse(reader, reader->line,
                                "%s must be a whole number from %" PRIu64 " to %" PRIu64
                                ", not '%s'",
                                what, least, most, es_reader_quote(reader, word));
    return true;
}

static bool take_counts_line(es_reader *reader, es_span *line, es_edges *edges)
{
    if (!next_line(reader, line, false))
        return es_reader_refuse(reader, 0, "it has no line of counts");
    return take_number(reader, line, "the count of nodes", 1, ES_GRAPH_MOST_NODES,
                       &edges->node_count);
}

static bool read_matrix_market(es_graph *graph, es_reader *reader, es_edges *edges)
{
    es_span line;
    uint64_t columns = 0;
    uint64_t entries = 0;
    if (!take_counts_line(reader, &line, edges) ||
        !take_number(reader, &line, "the count of columns", 1, UINT64_MAX, &columns) ||
        !take_number(reader, &line, "the count of entries", 0, UINT64_MAX, &entries))
        return false;
    const uint64_t counts_line = reader->line;
    if (columns != edges->node_count)
        return es_reader_refuse(reader, counts_line, "the matrix is not square, as a graph's is");
    while (next_line(reader, &line, false)) {
        uint64_t from = 0;
        uint64_t to = 0;
        if (!take_number(reader, &line, "the row", 1, columns, &from) ||
            !take_number(reader, &line, "the column", 1, columns, &to) ||
            !es_edges_add(edges, reader, from, to))
            return false;
    }
    if (edges->count != entries)
        return es_reader_refuse(reader, counts_line,
                                "the count of entries is %" PRIu64 ", but the file has %zu",
                                entries, edges->count);
    return es_graph_build(graph, reader, edges);
}

/* What a METIS file has on a node's line beside its neighbours. */
typedef struct metis_layout {
    uint64_t node_values;
    bool edge_weights;
} metis_layout;

/* The three digits of the format stand for node sizes, node weights and edge weights. */
static bool take_metis_layout(es_reader *reader, es_span *line, metis_layout *layout)
{
    uint64_t format = 0;
    uint64_t weights = 1;
    if ((line->at < line->end && !take_number(reader, line, "METIS's format", 0, 111, &format)) ||
        (line->at < line->end &&
         !take_number(reader, line, "the count of node weights", 0, UINT32_MAX, &weights)))
        return false;
    if (format % 10 > 1 || format / 10 % 10 > 1)
        return es_reader_refuse(reader, reader->line, "METIS's format has only the digits 0 and 1");
    layout->node_values = format / 100 + format / 10 % 10 * (weights > 0 ? weights : 1);
    layout->edge_weights = format % 10 == 1;
    return true;
}

static bool read_metis_node(es_reader *reader, es_span line, metis_layout layout, uint64_t node,
                            es_edges *edges)
{
    uint64_t value = 0;
    for (uint64_t i = 0; i < layout.node_values; i++)
        if (!take_number(reader, &line, "a node's weight", 0, UINT64_MAX, &value))
            return false;
    while (line.at < line.end) {
        if (!take_number(reader, &line, "a neighbour", 1, edges->node_count, &value) ||
            !es_edges_add(edges, reader, node, value))
            return false;
        if (layout.edge_weights && es_span_size(es_span_cut(&line, ' ')) == 0)
            return es_reader_refuse(reader, reader->line, "the last edge's weight is missing");
    }
    return true;
}

/* A blank line is a node without neighbours. Editors drop such lines from the end of a file, so it
 * is the count of edges that shows whether the file is whole. */
static bool read_metis(es_graph *graph, es_reader *reader, es_edges *edges)
{
    es_span line;
    uint64_t count = 0;
    metis_layout layout = {0};
    if (!take_counts_line(reader, &line, edges) ||
        !take_number(reader, &line, "the count of edges", 0, UINT64_MAX / 2, &count) ||
        !take_metis_layout(reader, &line, &layout))
        return false;
    const uint64_t counts_line = reader->line;
    for (uint64_t node = 1; next_line(reader, &line, node <= edges->node_count); node++) {
        if (node > edges->node_count)
            return es_reader_refuse(reader, reader->line,
                                    "this is a line too many for METIS's %" PRIu64
                                    " nodes, where a blank line is a node; for an edge list, set "
                                    "epidemic.format=edges",
                                    edges->node_count);
        if (!read_metis_node(reader, line, layout, node, edges))
            return false;
    }
    if (!es_graph_build(graph, reader, edges))
        return false;
    if (edges->count != 2 * count || es_graph_edge_count(graph) != count)
        return es_reader_refuse(reader, counts_line,
                                "the count of edges is %" PRIu64 ", and METIS lists each at both "
                                "ends, but the file has %zu ends of %zu distinct edges",
                                count, edges->count, es_graph_edge_count(graph));
    return true;
}

/* The words after "%%MatrixMarket", among the leading comments. Some copies have only one %. */
static bool find_banner(es_reader ahead, es_span *words, uint64_t *line)
{
    while (es_reader_next(&ahead, words) &&
           (es_span_starts(*words, "%#") || es_span_size(*words) == 0)) {
        *line = ahead.line;
        const es_span mark = es_span_cut(words, ' ');
        if (es_span_is(mark, "%%matrixmarket") || es_span_is(mark, "%matrixmarket"))
            return true;
    }
    return false;
}

static bool has_metis_name(const char *path)
{
    const char *const dot = strrchr(path, '.');
    const es_span ending = es_span_of(dot ? dot : "");
    return es_span_is(ending, ".graph") || es_span_is(ending, ".metis");
}

bool es_graph_read(es_graph *graph, es_reader *reader, es_graph_format format)
{
    if (!es_reader_start(reader))
        return false;
    es_span banner;
    uint64_t line = 0;
    if (find_banner(*reader, &banner, &line)) {
        if (format == ES_GRAPH_EDGES || format == ES_GRAPH_METIS)
            return es_reader_refuse(reader, line, "it is Matrix Market, against epidemic.format");
        if (!es_span_is(es_span_cut(&banner, ' '), "matrix") ||
            !es_span_is(es_span_cut(&banner, ' '), "coordinate"))
            return es_reader_refuse(reader, line,
                                    "only a 'matrix coordinate' is read as a graph, not an array");
        format = ES_GRAPH_MATRIX_MARKET;
    } else if (format == ES_GRAPH_AUTO && has_metis_name(reader->file->path)) {
        format = ES_GRAPH_METIS;
    }
    es_edges edges = {0};
    const bool good = format == ES_GRAPH_MATRIX_MARKET ? read_matrix_market(graph, reader, &edges)
                      : format == ES_GRAPH_METIS
                          ? read_metis(graph, reader, &edges)
                          : es_edge_list_read(graph, reader, &edges, format == ES_GRAPH_EDGES);
    free(edges.ends);
    return good;
}
