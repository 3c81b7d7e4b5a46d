/* ergosim check: is this model deterministic, and safe to roll back? */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "check/verdict.h"
#include "cli/commands.h"
#include "driver/console.h"
#include "driver/exhaustion.h"
#include "driver/mpi_init.h"
#include "driver/settings.h"
#include "engine/host/platform.h"
#include "protocols/protocols.h"

typedef struct flags {
    bool json;
} flags;

static const es_option options[] = {
    {.key = "json",
     .type = ES_FLAG,
     .offset = offsetof(flags, json),
     .help = "print the verdict as JSON"},
    {0},
};

static const es_syntax syntax = {
    .name = "check",
    .usage = "[FILE.ini] [--SECTION.KEY=VALUE ...] [--json]",
    .help = "test that a model is deterministic and safe to roll back",
    .details = "It runs each event, undoes it and runs it again, then runs each LP on its own, "
               "then cuts the run and goes on in a new process. It "
               "names the first event that goes differently. It also measures the smallest delay "
               "between LPs and the model's parallelism. Exit status: 0 passed, 1 failed, 2 bad "
               "usage or configuration.",
    .flags = options,
    .takes_settings = true,
};

/* A run's own file should serve, so its protocol must be valid but is not used. */
static bool choose_job(es_config *config, const es_call *call, flags *given, es_job *job,
                       GError **error)
{
    g_autoptr(es_arguments) arguments = es_arguments_parse(&syntax, call, config, given, error);
    if (!arguments || !es_settings_load(config, job->comm, arguments, error) ||
        !es_settings_choose(config, call->models, 1, job, error))
        return false;
    job->protocol = &es_sequential;
    return true;
}

static int check_job(const es_job *job, const flags *given, GError **error)
{
    const int output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    es_reserve_output(given->json);
    es_sim *const sim = es_check_open(job, given->json, output, error);
    close(output);
    if (!sim) {
        es_config_locate(job->config, error);
        return ES_ERROR_USAGE;
    }
    es_verdict verdict;
    g_autofree char *settings = es_settings_save(job, 1, "ergosim check");
    const bool made = es_check(sim, settings, &verdict, error);
    if (made) {
        g_autofree char *text =
            (given->json ? es_verdict_json : es_verdict_text)(&verdict, job->model, sim);
        es_print_result(text, error);
    }
    es_sim_close(sim);
    return made && verdict.flaw.kind == ES_FLAW_NONE ? EXIT_SUCCESS : ES_ERROR_FAILED;
}

static int check_on(MPI_Comm comm, const es_call *call)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    if (ranks > 1) {
        if (rank == 0)
            es_say("check takes one rank, not %d; start it without mpirun", ranks);
        return ES_ERROR_USAGE;
    }
    es_exhaustion_catch(comm);
    g_autoptr(GError) error = NULL;
    g_autoptr(es_config) config = es_settings_new(call->models, &error);
    flags given = {0};
    es_job job = {.comm = comm};
    int status = ES_ERROR_USAGE;
    if (config && choose_job(config, call, &given, &job, &error))
        status = check_job(&job, &given, &error);
    es_reserve_output(false);
    es_exhaustion_release();
    return error ? es_complain(error) : status;
}

static int check(const es_call *call)
{
    if (es_platform_simulated) {
        es_say("check needs no simulated cluster; use the program that was built without SimGrid");
        return ES_ERROR_USAGE;
    }
    return es_with_mpi(check_on, call);
}

const es_command es_check_command = {.syntax = &syntax, .run = check};
