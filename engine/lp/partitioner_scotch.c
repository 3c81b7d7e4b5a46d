#include "engine/lp/partitioner.h"

#include <stdio.h>

#include "config.h"
#ifdef HAVE_SCOTCH_H
#include <scotch.h>
#else
#include <scotch/scotch.h>
#endif

const bool es_partitioner_present = true;

static const double imbalance = 0.02;

/* A SCOTCH_Num has 32 or 64 bits, as the library was built. */
static SCOTCH_Num *to_numbers(const uint32_t *values, size_t count)
{
    SCOTCH_Num *const numbers = g_new(SCOTCH_Num, count + 1);
    for (size_t i = 0; i < count; i++)
        numbers[i] = (SCOTCH_Num)values[i];
    return numbers;
}

/* One thread, since the other cores are other ranks', and a random stream of its own. */
static bool make_deterministic(SCOTCH_Context *context)
{
    if (SCOTCH_contextOptionSetNum(context, SCOTCH_OPTIONNUMDETERMINISTIC, 1) != 0 ||
        SCOTCH_contextRandomClone(context) != 0)
        return false;
    SCOTCH_contextRandomSeed(context, 1);
    return SCOTCH_contextThreadSpawn(context, 1, NULL) == 0;
}

static bool cut(const SCOTCH_Graph *graph, SCOTCH_Num parts, SCOTCH_Num *part_of)
{
    SCOTCH_Context context;
    if (SCOTCH_contextInit(&context) != 0)
        return false;
    SCOTCH_Graph bound;
    SCOTCH_Strat strategy;
    SCOTCH_graphInit(&bound);
    SCOTCH_stratInit(&strategy);
    const bool done =
        make_deterministic(&context) && SCOTCH_contextBindGraph(&context, graph, &bound) == 0 &&
        SCOTCH_stratGraphMapBuild(&strategy, SCOTCH_STRATDEFAULT, parts, imbalance) == 0 &&
        SCOTCH_graphPart(&bound, parts, &strategy, part_of) == 0;
    SCOTCH_stratExit(&strategy);
    SCOTCH_graphExit(&bound);
    SCOTCH_contextExit(&context);
    return done;
}

bool es_partitioner_cut(const es_graph *graph, uint32_t parts, uint32_t *part_of, GError **error)
{
    if (SCOTCH_numSizeof() != (int)sizeof(SCOTCH_Num))
        return es_error(error, ES_ERROR_USAGE,
                        "run.mapping: the Scotch library has integers of %d bytes, but this build "
                        "used a header with %zu; rebuild, or use block",
                        SCOTCH_numSizeof(), sizeof(SCOTCH_Num));
    const uint32_t vertices = graph->vertex_count;
    const uint32_t edges = graph->first_edge[vertices];
    g_autofree SCOTCH_Num *first_edge = to_numbers(graph->first_edge, (size_t)vertices + 1);
    g_autofree SCOTCH_Num *vertex_weights = to_numbers(graph->vertex_weights, vertices);
    g_autofree SCOTCH_Num *neighbours = to_numbers(graph->neighbours, edges);
    g_autofree SCOTCH_Num *edge_weights = to_numbers(graph->edge_weights, edges);
    g_autofree SCOTCH_Num *answer = g_new0(SCOTCH_Num, vertices);

    SCOTCH_Graph own;
    SCOTCH_graphInit(&own);
    const bool done =
        SCOTCH_graphBuild(&own, 0, (SCOTCH_Num)vertices, first_edge, NULL, vertex_weights, NULL,
                          (SCOTCH_Num)edges, neighbours, edge_weights) == 0 &&
        cut(&own, (SCOTCH_Num)parts, answer);
    SCOTCH_graphExit(&own);
    if (!done)
        return es_error(error, ES_ERROR_FAILED,
                        "run.mapping: Scotch could not cut %u vertices and %u edges into %u parts; "
                        "use block or roundrobin",
                        vertices, edges / 2, parts);
    for (uint32_t vertex = 0; vertex < vertices; vertex++)
        part_of[vertex] = (uint32_t)answer[vertex];
    return true;
}
