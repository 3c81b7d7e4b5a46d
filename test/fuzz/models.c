/* A libFuzzer target for netlists, vectors and graphs, run by .ci/fuzz. Beyond not crashing: every
 * refusal names the file, and whatever is accepted is wired the same way from both ends. */
#include "models/circuit/netlist.h"
#include "models/circuit/vectors.h"
#include "models/epidemic/formats.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static bool accepted(bool good, const es_reader *reader)
{
    assert(good ? !reader->error[0] : strncmp(reader->error, "fuzz:", 5) == 0);
    return good;
}

static bool holds(const uint32_t *list, size_t count, uint32_t value)
{
    for (size_t i = 0; i < count; i++)
        if (list[i] == value)
            return true;
    return false;
}

static void read_netlist(es_reader reader)
{
    es_netlist n = {0};
    if (accepted(es_netlist_read(&n, &reader) && es_netlist_wire(&n, &reader), &reader)) {
        assert(n.depth <= n.gate_count);
        for (uint32_t net = 0; net < n.net_count; net++) {
            assert(n.nets[net].ones_at_rest <= n.cells[net].fan_in);
            for (uint32_t i = 0; i < n.cells[net].fan_in; i++) {
                const es_cell *const source = &n.cells[n.sources[n.nets[net].first_source + i]];
                assert(holds(n.targets + source->first_target, source->fan_out, net));
            }
        }
    }
    es_netlist_free(&n);
}

static void read_vectors(es_reader reader)
{
    es_vectors vectors = {0};
    if (accepted(es_vectors_read(&vectors, &reader, 3), &reader))
        assert(vectors.count > 0 && 3 * vectors.count <= reader.file->size);
    free(vectors.values);
}

static void read_graph(es_reader reader, es_graph_format format)
{
    es_graph g = {0};
    const bool good = accepted(es_graph_read(&g, &reader, format), &reader);
    for (uint32_t node = 0; good && node < g.node_count; node++) {
        assert(node == 0 || g.ids[node - 1] < g.ids[node]);
        for (size_t i = g.first[node]; i < g.first[node + 1]; i++) {
            const uint32_t other = g.neighbours[i];
            assert(other != node && other < g.node_count);
            assert(holds(g.neighbours + g.first[other], es_graph_degree(&g, other), node));
        }
    }
    es_graph_free(&g);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    char *const text = calloc(size + 1, 1);
    const es_file file = {.path = "fuzz", .text = memcpy(text, bytes, size), .size = size};
    const es_reader reader = {.file = &file};
    read_netlist(reader);
    read_vectors(reader);
    for (es_graph_format format = ES_GRAPH_AUTO; format <= ES_GRAPH_METIS; format++)
        read_graph(reader, format);
    free(text);
    return 0;
}
