/* The platform, and the MPI calls that observers make during a run. Those are caught through MPI's
 * profiling interface, so that the simulator's own work is not charged to the rank. */
#include <mpi.h>

#include "engine/host/platform.h"
#include "simgrid/clock.h"
#include "simgrid/cluster.h"

const bool es_platform_simulated = true;

MPI_Comm es_platform_node(MPI_Comm comm)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split(comm, (int)es_cluster_node_of(sg_host_self()), 0, &node);
    return node;
}

/* A cluster's usual 2 GB a core, so that no run depends on what this machine has free. */
uint64_t es_platform_stated_memory(void)
{
    return es_simgrid_cluster()->timing == ES_TIMING_FIXED ? UINT64_C(2) << 30 : 0;
}

double es_platform_stated_message_s(void)
{
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    return cluster->overhead_s + cluster->local_latency_s +
           (cluster->cores < cluster->ranks ? cluster->latency_s : 0);
}

static void pause_for_message(void)
{
    es_clock_simulate_work(es_simgrid_cluster()->overhead_s);
    es_simgrid_clock_pause();
}

static int resumed(int result)
{
    es_simgrid_clock_resume();
    return result;
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dst, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    pause_for_message();
    return resumed(PMPI_Isend(buf, count, datatype, dst, tag, comm, request));
}

int MPI_Issend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
               MPI_Request *request)
{
    pause_for_message();
    return resumed(PMPI_Issend(buf, count, datatype, dest, tag, comm, request));
}

/* A receive is posted for each message that is taken, so it bears the cost. */
int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int src, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    pause_for_message();
    return resumed(PMPI_Irecv(buf, count, datatype, src, tag, comm, request));
}

int MPI_Recv(void *buf, int count, MPI_Datatype datatype, int src, int tag, MPI_Comm comm,
             MPI_Status *status)
{
    pause_for_message();
    return resumed(PMPI_Recv(buf, count, datatype, src, tag, comm, status));
}

int MPI_Iprobe(int source, int tag, MPI_Comm comm, int *flag, MPI_Status *status)
{
    es_simgrid_clock_pause();
    return resumed(PMPI_Iprobe(source, tag, comm, flag, status));
}

/* SMPI 3.32 says that a null request is complete only if it has a status to fill. */
int MPI_Test(MPI_Request *request, int *flag, MPI_Status *status)
{
    MPI_Status unwanted;
    es_simgrid_clock_pause();
    return resumed(PMPI_Test(request, flag, status == MPI_STATUS_IGNORE ? &unwanted : status));
}
