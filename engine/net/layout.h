/* Which ranks share a node, and a tree of ranks that follows the nodes. */
#ifndef ES_NET_LAYOUT_H
#define ES_NET_LAYOUT_H

#include <mpi.h>
#include <stdint.h>

#define ES_DEFAULT_FANOUT 4

typedef struct es_layout {
    uint32_t rank, ranks;
    uint32_t node, nodes;
    uint32_t *order;  /* the ranks, node by node. Rank 0 is the first. */
    uint32_t *starts; /* where each node begins in `order`, and then `ranks` */
} es_layout;

/* Each node's ranks form a tree under its first, and those first ranks form a tree under rank 0. So
 * no path crosses between nodes more often than it must. */
typedef struct es_tree {
    uint32_t parent; /* on rank 0, itself */
    uint32_t *children;
    uint32_t child_count;
    uint32_t depth; /* hops from rank 0 to the farthest rank */
} es_tree;

/* Collective. */
es_layout es_layout_survey(MPI_Comm comm);
/* `firsts` gives, for each rank, the lowest rank of its node. */
es_layout es_layout_of(uint32_t rank, uint32_t ranks, const uint32_t *firsts);
void es_layout_clear(es_layout *layout);

es_tree es_tree_of(const es_layout *layout, uint32_t fanout);
void es_tree_clear(es_tree *tree);

#endif
