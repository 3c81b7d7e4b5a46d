#include "engine/host/platform.h"

const bool es_platform_simulated = false;

uint64_t es_platform_stated_memory(void)
{
    return 0;
}

double es_platform_stated_message_s(void)
{
    return 0;
}

MPI_Comm es_platform_node(MPI_Comm comm)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    return node;
}
