/* The readers of graphs. */
#include "models/epidemic/formats.h"
#include "test/suite.h"

#include <inttypes.h>

#define BANNER "%%MatrixMarket matrix coordinate pattern symmetric\n"
#define PATH "1:2 2:1,3 3:2"
#define COUNTS "f:1: this may be an edge, or the counts"

/* What is expected is each node with its neighbours, or the start of the error. */
static const struct {
    const char *path, *text, *expected;
    es_graph_format format;
} files[] = {
    {"f", "1 2\n2 3\n", PATH, ES_GRAPH_AUTO},
    {"f.mtx", "\xef\xbb\xbf# a\r\n3\t2\r\n\r\n2 3 # b\r\n 2  1\r\n1 1", PATH, ES_GRAPH_AUTO},
    {"f", "% sym\n% 2 3 3\n1 2  0,5\n2 3  7\n", PATH, ES_GRAPH_AUTO},
    {"f", "Source,Target,When\r\"1\", \"2\",1 May\r,,\r2,3,2 May\r", PATH, ES_GRAPH_AUTO},
    {"f", "to,from\n1.0,2.0\n2,3\n", PATH, ES_GRAPH_AUTO},
    {"f", "1,2\n#N/A,3\n", "f:2: #N/A is a spreadsheet's error", ES_GRAPH_AUTO},
    {"f", "1;2;0,5\n2;3;1\n", PATH, ES_GRAPH_AUTO},
    {"f", "18446744073709551615 0\n", "0:18446744073709551615 18446744073709551615:0",
     ES_GRAPH_AUTO},
    {"f", "1 2\n7 7\n", "1:2 2:1 7:", ES_GRAPH_AUTO},
    {"f", "18446744073709551616 0\n", "f:1: '18446744073709551616' is not a", ES_GRAPH_AUTO},
    {"f", "1 2\n2 -3\n", "f:2: '-3' is not a node's id", ES_GRAPH_AUTO},
    {"f", "1,234\t5\n", "f:1: '234 5' is not a node's id", ES_GRAPH_AUTO},
    {"f", "time,from,to\n9,1,2\n", "f:1: 'time' is not a node's id", ES_GRAPH_AUTO},
    {"f", "1 2\n3\n", "f:2: an edge needs two nodes", ES_GRAPH_AUTO},
    {"f", "# nothing\n", "f: it has no node", ES_GRAPH_AUTO},
    {"f", "% bip unweighted\n1 1\n", "f:1: the graph is bipartite", ES_GRAPH_AUTO},
    {"f", "1 2\n2 3 1\n", "f:2: this line has 3 columns and line 1 has 2", ES_GRAPH_AUTO},
    {"f", "1 2\n2 3 1\n", PATH, ES_GRAPH_EDGES},

    {"f", "3 2\n1 2\n2 3\n", COUNTS, ES_GRAPH_AUTO},
    {"f", "3 2\n1 2\n2 3\n", PATH, ES_GRAPH_EDGES},
    {"f", "3 2\n1 2\n2 1\n2 3\n3 2\n", COUNTS, ES_GRAPH_AUTO},
    {"f", "3 2\n10 20\n20 30\n30 30\n", COUNTS, ES_GRAPH_AUTO},
    {"f", "3 3 2\n2 1 1\n3 2 1\n", COUNTS, ES_GRAPH_AUTO},
    {"f", "3 3 2\n2 1 1\n3 2 1\n", PATH, ES_GRAPH_MATRIX_MARKET},
    {"f", "3 3\n2 3\n1 3\n1 2\n", COUNTS, ES_GRAPH_AUTO},
    {"f", "3 3\n2 3\n1 3\n1 2\n", "1:2,3 2:1,3 3:1,2", ES_GRAPH_METIS},

    {"f.graph", BANNER "% a\n4 4 3\n2 1\n3 2\n3 3\n", PATH " 4:", ES_GRAPH_AUTO},
    {"f", "%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1e3\n3 2 -1", PATH,
     ES_GRAPH_AUTO},
    {"f", BANNER "3 3 1\n2 1\n", "f:1: it is Matrix Market", ES_GRAPH_EDGES},
    {"f", "%%MatrixMarket matrix array real general\n1 1\n1\n", "f:1: only a", ES_GRAPH_AUTO},
    {"f", BANNER, "f: it has no line of counts", ES_GRAPH_AUTO},
    {"f", BANNER "3 4 1\n2 1\n", "f:2: the matrix is not square", ES_GRAPH_AUTO},
    {"f", BANNER "3 3 2\n2 1\n", "f:2: the count of entries is 2, but", ES_GRAPH_AUTO},
    {"f", BANNER "3 3 1\n2 0\n", "f:3: the column must be a whole number from 1 to 3",
     ES_GRAPH_AUTO},
    {"f", BANNER "100000001 100000001 0\n", "f:2: the count of nodes must", ES_GRAPH_AUTO},

    {"f.graph", "% a\n4 2 0\n\n3 \n% b\n2 4 \n3 \n\n", "1: 2:3 3:2,4 4:3", ES_GRAPH_AUTO},
    {"F.METIS", "4 2\n2\n1 3\n2", PATH " 4:", ES_GRAPH_AUTO},
    {"f", "3 2 1\n2 9\n1 9 3 8\n2 8\n", PATH, ES_GRAPH_METIS},
    {"f", "3 2 10\n7 2\n7 1 3\n7 2\n", PATH, ES_GRAPH_METIS},
    {"f", "3 2 111 2\n5 7 7 2 9\n5 7 7 1 9 3 8\n5 7 7 2 8\n", PATH, ES_GRAPH_METIS},
    {"f", "3 2 2\n", "f:1: METIS's format has only", ES_GRAPH_METIS},
    {"f", "3 2 1\n2\n", "f:2: the last edge's weight is missing", ES_GRAPH_METIS},
    {"f", "3 2\n2\n1 4\n", "f:3: a neighbour must be", ES_GRAPH_METIS},
    {"f", "3 2\n2\n1 3\n", "f:1: the count of edges is 2", ES_GRAPH_METIS},
    {"f", "3 1\n2\n3\n", "f:1: the count of edges is 1", ES_GRAPH_METIS},
    {"f", "2 1\n2\n1\n1\n", "f:4: this is a line too many", ES_GRAPH_METIS},
};

START_TEST(a_file_is_read_rightly_or_refused_with_its_line)
{
    const es_file file = {
        .path = files[_i].path, .text = files[_i].text, .size = strlen(files[_i].text)};
    es_reader reader = {.file = &file};
    es_graph graph = {0};
    if (es_graph_read(&graph, &reader, files[_i].format)) {
        g_autoptr(GString) found = g_string_new(NULL);
        for (uint32_t node = 0; node < graph.node_count; node++) {
            g_string_append_printf(found, "%s%" PRIu64 ":", node > 0 ? " " : "", graph.ids[node]);
            for (size_t i = graph.first[node]; i < graph.first[node + 1]; i++)
                g_string_append_printf(found, "%s%" PRIu64, i > graph.first[node] ? "," : "",
                                       graph.ids[graph.neighbours[i]]);
        }
        ck_assert_str_eq(found->str, files[_i].expected);
    } else {
        assert_contains(reader.error, files[_i].expected);
    }
    es_graph_free(&graph);
}

int main(void)
{
    TCase *const tests = tcase_create("graph");
    add_table_test(tests, a_file_is_read_rightly_or_refused_with_its_line, files);
    return run_suite("graph", tests);
}
