/* ergosim run: the driver, on all the ranks that the launcher started. */
#include <stdlib.h>

#include "cli/console.h"
#include "cli/driver.h"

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

static int run(const es_call *call)
{
    /* Without a launcher Open MPI would start a daemon, needed only to spawn processes. */
    setenv("OMPI_MCA_ess_singleton_isolated", "1", false);
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    g_autoptr(GError) error = NULL;
    const int status =
        es_check_launcher(&error) ? es_drive(MPI_COMM_WORLD, call) : es_complain(error);
    MPI_Finalize();
    return status;
}

const es_command es_run_command = {
    .name = "run",
    .usage = "[FILE.ini] [--SECTION.KEY=VALUE ...] [--out DIR] [--json]",
    .help = "run one simulation",
    .details = "Without mpirun it has one rank. Exit status: 0 "
               "completed, 1 failed or interrupted, 2 bad usage or configuration.",
    .flags = es_driver_flags,
    .takes_settings = true,
    .run = run,
};
