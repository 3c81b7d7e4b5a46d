/* ergosim run: the driver, on all the ranks that the launcher started. */
#include "cli/commands.h"
#include "driver/driver.h"
#include "driver/mpi_init.h"
#include "driver/start_ranks.h"

static int run_rank(const es_call *call)
{
    return es_with_mpi(es_drive, call);
}

static int run(const es_call *call)
{
    return es_start_ranks(call, run_rank);
}

const es_command es_run_command = {.syntax = &es_run_syntax, .run = run};
