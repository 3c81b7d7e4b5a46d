/* The formats of graph files. */
#ifndef ES_EPIDEMIC_FORMATS_H
#define ES_EPIDEMIC_FORMATS_H

#include "models/epidemic/graph.h"

typedef enum es_graph_format {
    ES_GRAPH_AUTO,
    ES_GRAPH_EDGES,
    ES_GRAPH_MATRIX_MARKET,
    ES_GRAPH_METIS
} es_graph_format;

/* Fills a zeroed graph, which must be freed even if the file is refused. */
bool es_graph_read(es_graph *graph, es_reader *reader, es_graph_format format);

#endif
