#include "driver/mpi_init.h"

#include <stdlib.h>

#include "driver/console.h"

/* Another MPI's launcher starts N processes that each take themselves for the only rank. */
bool es_check_launcher(GError **error)
{
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *started = getenv("OMPI_COMM_WORLD_SIZE");
    started = started ? started : getenv("PMI_SIZE");
    return ranks > 1 || !started || strtol(started, NULL, 10) <= 1 ||
           es_error(error, ES_ERROR_USAGE,
                    "%s processes were started, but MPI joined none of them; use the mpirun of the "
                    "MPI that this program was built with",
                    started);
}

int es_with_mpi(int (*work)(MPI_Comm comm, const es_call *call), const es_call *call)
{
    int borrowed = 0;
    int ended = 0;
    MPI_Initialized(&borrowed);
    MPI_Finalized(&ended);
    if (ended) {
        es_say("MPI has ended; a program that runs more than once must call MPI_Init itself");
        return ES_ERROR_USAGE;
    }
    if (!borrowed) {
        /* Without a launcher Open MPI would start a daemon, needed only to spawn processes. */
        setenv("OMPI_MCA_ess_singleton_isolated", "1", false);
        int provided = 0;
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    }
    g_autoptr(GError) error = NULL;
    const int status = es_check_launcher(&error) ? work(MPI_COMM_WORLD, call) : es_complain(error);
    if (!borrowed)
        MPI_Finalize();
    return status;
}
