/* ergosim run: the driver, on all the ranks that the launcher started. */
#include "driver/console.h"
#include "driver/driver.h"
#include "driver/ergosim_mpi.h"
#include "driver/mpi_init.h"
#include "driver/start_ranks.h"

static int run_rank(const es_call *call)
{
    return es_with_mpi(es_drive, call);
}

int es_run(MPI_Comm comm, const char *const *arguments, const es_model *const *models)
{
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended || comm == MPI_COMM_NULL) {
        es_say("es_run needs a communicator, between MPI_Init_thread and MPI_Finalize");
        return ES_ERROR_USAGE;
    }
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    for (; arguments && *arguments; arguments++)
        g_ptr_array_add(words, g_strdup(*arguments));
    const es_call call = {
        .argc = (int)words->len, .argv = (char *const *)words->pdata, .models = models};
    return es_drive(comm, &call);
}

static int run(const es_call *call)
{
    return es_start_ranks(call, run_rank);
}

const es_command es_run_command = {
    .name = "run",
    .usage = "[FILE.ini] [--SECTION.KEY=VALUE ...] [--out DIR] [--json]",
    .help = "run one simulation",
    .details = "Without mpirun it has one rank. Exit status: 0 "
               "completed, 1 failed or interrupted, 2 bad usage or configuration.",
    .flags = es_run_flags,
    .takes_settings = true,
    .run = run,
};
