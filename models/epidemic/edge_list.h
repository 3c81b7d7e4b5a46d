/* Edge lists, as SNAP, KONECT, NetworkX and spreadsheets write them. */
#ifndef ES_EPIDEMIC_EDGE_LIST_H
#define ES_EPIDEMIC_EDGE_LIST_H

#include "models/epidemic/graph.h"

/* Unless the user has `declared` the format, it refuses a file that may well have another. */
bool es_edge_list_read(es_graph *graph, es_reader *reader, es_edges *edges, bool declared);

#endif
