#include "driver/mpi_init.h"

#include <stdlib.h>

#include "driver/console.h"

#define SRUN_ADVICE                                                                                \
    "use srun --mpi=pmix, or another type from `srun --mpi=list` that this MPI knows, or mpirun"

static long number_in(const char *variable)
{
    const char *const text = getenv(variable);
    return text ? strtol(text, NULL, 10) : -1;
}

/* Open MPI ends the process if srun offers it no way to find the other ranks, so this must be said
 * beforehand. Some sites' builds do without PMIx, so it cannot be refused. */
static void warn_of_srun(void)
{
#ifdef OPEN_MPI
    if (getenv("SLURM_STEP_NUM_TASKS") && number_in("SLURM_PROCID") == 0 && !getenv("PMIX_RANK") &&
        !getenv("OMPI_COMM_WORLD_SIZE"))
        es_say("note: srun started this without PMIx, which most builds of Open MPI need. If MPI "
               "now fails to start, " SRUN_ADVICE);
#endif
}

void es_start_mpi(void)
{
    /* Without a launcher Open MPI would start a daemon, needed only to spawn processes. */
    setenv("OMPI_MCA_ess_singleton_isolated", "1", false);
    warn_of_srun();
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}

/* Another MPI's launcher starts N processes that each take themselves for the only rank. */
bool es_check_launcher(GError **error)
{
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    long started = number_in("OMPI_COMM_WORLD_SIZE");
    started = started < 0 ? number_in("PMI_SIZE") : started;
    const long tasks = number_in("SLURM_STEP_NUM_TASKS");
    started = started < 0 ? tasks : started;
    return ranks > 1 || started <= 1 ||
           es_error(error, ES_ERROR_USAGE,
                    "%ld processes were started, but MPI joined none of them; %s", started,
                    started == tasks
                        ? SRUN_ADVICE
                        : "use the mpirun of the MPI that this program was built with");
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
    if (!borrowed)
        es_start_mpi();
    g_autoptr(GError) error = NULL;
    const int status = es_check_launcher(&error) ? work(MPI_COMM_WORLD, call) : es_complain(error);
    if (!borrowed)
        MPI_Finalize();
    return status;
}
