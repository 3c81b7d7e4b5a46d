/* A program of a user's that embeds the engine, linked with the static library.
 *
 *     host twice | split | early | main COMMAND... */
#include <stdio.h>
#include <string.h>

#include "driver/ergosim_mpi.h"
#include "models/models.h"

static const es_model *const models[] = {&es_phold, NULL};

/* The library has a function of this name too, which must not clash. */
int es_drive(MPI_Comm comm, int seed, const char *protocol);

int es_drive(MPI_Comm comm, int seed, const char *protocol)
{
    char number[16];
    snprintf(number, sizeof number, "%d", seed);
    const char *const words[] = {"--end=20", "--phold.lps=64", "--seed", number, "--out",
                                 number,     "--protocol",     protocol, NULL};
    return es_run(comm, words, models);
}

static int run_twice(void)
{
    const int refused = es_drive(MPI_COMM_WORLD, 1, "none");
    return refused != 2 || es_drive(MPI_COMM_WORLD, 1, "timewarp") ||
           es_drive(MPI_COMM_WORLD, 2, "cmb");
}

static int run_split(int rank)
{
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    const int status = es_drive(half, 1 + rank % 2, rank % 2 ? "cmb" : "timewarp");
    MPI_Comm_free(&half);
    return status;
}

int main(int argc, char **argv)
{
    const char *const mode = argc > 1 ? argv[1] : "";
    if (strcmp(mode, "early") == 0)
        return es_drive(MPI_COMM_WORLD, 1, "auto");
    int provided = 0;
    int rank = 0;
    int ranks = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    /* A receive that is open throughout must get this program's message, and none of the runs'. */
    int heard = -1;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Irecv(&heard, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    const int status = strcmp(mode, "twice") == 0   ? run_twice()
                       : strcmp(mode, "split") == 0 ? run_split(rank)
                                                    : es_main(argc - 1, argv + 1, models);
    const int said = rank + 1;
    MPI_Send(&said, 1, MPI_INT, (rank + 1) % ranks, 0, MPI_COMM_WORLD);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Allreduce(MPI_IN_PLACE, &heard, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        printf("afterwards the ranks add up to %d\n", heard);
    MPI_Finalize();
    return status;
}
