/* Running each pass in a process of its own. A forked one makes no call to MPI. */
#include "check/passes.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "check/setup_watch.h"
#include "check/verdict.h"
#include "driver/console.h"
#include "driver/exhaustion.h"

enum {
    MOST_LOG_BYTES = 256 << 20,
    CLOCK_POLL_US = 10000
};

/* Exit statuses by which a pass tells what it could not log. */
enum {
    SETUP_DIED = 113,
    OUT_OF_MEMORY = 114
};

static const char log_variable[] = "ERGOSIM_CHECK_LOG";

static void be_pass(es_sim *sim, es_log *log, void (*pass)(es_harness *harness))
{
    log->pass_began = true;
    es_harness harness;
    es_harness_init(&harness, sim, log);
    pass(&harness);
    es_harness_clear(&harness);
    fflush(NULL);
    log->pass_ended = true;
}

/* Whether a variable would tell MPI that the process belongs to the job that started it. */
static bool ties_to_job(const char *variable)
{
    static const char *const prefixes[] = {"OMPI_", "ORTE_", "PMI", "SLURM_"};
    static const char *const kept[] = {"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_plm"};
    bool ties = false;
    for (size_t i = 0; i < G_N_ELEMENTS(prefixes); i++)
        ties |= g_str_has_prefix(variable, prefixes[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(kept); i++)
        ties &= !g_str_has_prefix(variable, kept[i]);
    return ties;
}

/* A fork has its parent's addresses. Only a program started afresh has others, as a rank would.
 * Returns only on failure. */
static void restart(const es_log *log, const char *settings)
{
    const int file = memfd_create("ergosim-settings", 0);
    if (file < 0 || write(file, settings, strlen(settings)) != (ssize_t)strlen(settings))
        return;
    GPtrArray *const variables = g_ptr_array_new();
    for (char **variable = environ; *variable; variable++)
        if (!ties_to_job(*variable))
            g_ptr_array_add(variables, *variable);
    g_ptr_array_add(variables, g_strdup_printf("%s=%d", log_variable, log->file));
    g_ptr_array_add(variables, NULL);
    char command[] = "check";
    char *const words[] = {program_invocation_name, command,
                           g_strdup_printf("/proc/self/fd/%d", file), NULL};
    execve("/proc/self/exe", words, (char *const *)variables->pdata);
}

static void blame_death(es_log *log, int status, bool again)
{
    g_autofree char *how = WIFSIGNALED(status)
                               ? g_strdup_printf("crashed (%s)", g_strsignal(WTERMSIG(status)))
                               : g_strdup_printf("called exit(%d)", WEXITSTATUS(status));
    if (again && log->cut_offset == 0)
        es_log_flaw(log, ES_FLAW_OUTSIDE, ES_NO_OFFSET,
                    "when the LP was run on its own, the handler %s; it depends on something "
                    "outside the LP, such as a global that another LP sets up",
                    how);
    else
        es_log_flaw(log, ES_FLAW_CRASH, ES_NO_OFFSET, "the %shandler %s",
                    log->undoing ? "reverse " : "", how);
}

static void blame_setup(es_log *log, const char *what)
{
    log->current = (es_step){.kind = ES_STEP_SETUP};
    es_log_flaw(log, ES_FLAW_OUTSIDE, ES_NO_OFFSET, "the model's setup %s when it was run again",
                what);
}

/* With `settings`, the program is started afresh for the pass. */
static bool run_pass(es_sim *sim, es_log *log, void (*pass)(es_harness *harness),
                     const char *settings, GError **error)
{
    const bool again = pass != es_pass_in_order;
    log->pass_began = log->pass_ended = false;
    fflush(NULL);
    const pid_t child = fork();
    if (child < 0)
        return es_error(error, ES_ERROR_FAILED, "cannot start a process for the check: %s",
                        g_strerror(errno));
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        es_exhaustion_set_status(OUT_OF_MEMORY);
        if (again) /* what the model prints has been printed once already */
            dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
        if (settings)
            restart(log, settings);
        else
            be_pass(sim, log, pass);
        _exit(EXIT_SUCCESS);
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    const int code = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
    if (code == OUT_OF_MEMORY)
        return es_error(error, ES_ERROR_FAILED, "the check could not be finished");
    if (code == SETUP_DIED && !log->pass_began) {
        blame_setup(log, "crashed or called exit");
        log->pass_began = log->pass_ended = true;
    }
    if (log->pass_ended || (settings && !log->pass_began))
        return true;
    const int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (number == SIGKILL || number == SIGTERM || number == SIGINT || number == SIGHUP)
        return es_error(error, ES_ERROR_FAILED, "the check was stopped from outside (%s)",
                        g_strsignal(number));
    blame_death(log, status, again);
    return true;
}

/* So that even time(), which counts whole seconds, reads otherwise than in the first pass. */
static void wait_for_second_after(time_t second)
{
    while (time(NULL) == second)
        g_usleep(CLOCK_POLL_US);
}

static bool run_passes(es_sim *sim, es_log *log, const char *settings, GError **error)
{
    if (!run_pass(sim, log, es_pass_in_order, NULL, error))
        return false;
    const time_t first_ended = time(NULL);
    if (!run_pass(sim, log, es_pass_upwards, NULL, error))
        return false;
    wait_for_second_after(first_ended);
    if (!run_pass(sim, log, es_pass_downwards, settings, error))
        return false;
    if (log->pass_began)
        return true;
    es_say("note: this program could not start itself, so a dependence on addresses may go unseen");
    return run_pass(sim, log, es_pass_downwards, NULL, error);
}

static bool run_cut_passes(es_sim *sim, es_log *log, const char *settings, GError **error)
{
    if (!run_pass(sim, log, es_pass_to_cut, NULL, error))
        return false;
    if (log->verdict.flaw.kind != ES_FLAW_NONE)
        return true;
    if (!log->cut_lost && !run_pass(sim, log, es_pass_from_cut, settings, error))
        return false;
    if (log->cut_lost || !log->pass_began)
        es_say("note: the run could not be cut and resumed here, so that was not checked");
    return log->verdict.flaw.kind == ES_FLAW_NONE || log->verdict.flaw.step.kind == ES_STEP_SETUP ||
           run_pass(sim, log, es_pass_to_cause, NULL, error);
}

/* Any other flaw would show here too, under the wrong name. */
static bool check_cut(es_sim *sim, es_log *log, const char *settings, GError **error)
{
    if (log->verdict.flaw.kind != ES_FLAW_NONE || sim->setup.immobile)
        return true;
    log->cut_file = memfd_create("ergosim-cut", 0);
    if (log->cut_file < 0)
        return es_error(error, ES_ERROR_FAILED, "cannot set up the check's cut: %s",
                        g_strerror(errno));
    const bool made = run_cut_passes(sim, log, settings, error);
    close(log->cut_file);
    return made;
}

static void blame_lp_count(es_harness *harness)
{
    blame_setup(harness->log, "made another number of LPs");
}

/* The part of the program that `restart` has started. */
static bool resume(es_sim *sim, const char *file, GError **error)
{
    es_log *const log = es_log_join((int)g_ascii_strtoll(file, NULL, 10), error);
    if (!log)
        return false;
    be_pass(sim, log,
            log->reserve != sim->setup.lp_count * sizeof(es_logged) ? blame_lp_count
            : log->cut_offset > 0                                   ? es_pass_from_cut
                                                                    : es_pass_downwards);
    es_sim_close(sim);
    MPI_Finalize();
    _exit(EXIT_SUCCESS);
}

es_sim *es_check_open(const es_job *job, bool json, int output, GError **error)
{
    const bool restarted = getenv(log_variable);
    if (restarted)
        es_exhaustion_set_status(OUT_OF_MEMORY);
    const es_verdict death = {.flaw = {.kind = ES_FLAW_CRASH,
                                       .step.kind = ES_STEP_SETUP,
                                       .offset = ES_NO_OFFSET,
                                       .message = "the model's setup " ES_HOW_IT_DIED}};
    g_autofree char *last_words =
        (json ? es_verdict_json : es_verdict_text)(&death, job->model, NULL);
    es_setup_watch(last_words, output, restarted ? SETUP_DIED : ES_ERROR_FAILED);
    es_sim *const sim = es_sim_open(job, error);
    es_setup_unwatch();
    return sim;
}

bool es_check(es_sim *sim, const char *settings, es_verdict *verdict, GError **error)
{
    if (getenv(log_variable))
        return resume(sim, getenv(log_variable), error);
    es_log *const log =
        es_log_new(sim->setup.lp_count, MIN(MOST_LOG_BYTES, sim->pe.memory.limit), error);
    if (!log)
        return false;
    es_exhaustion_set_status(ES_ERROR_FAILED);
    const bool made = run_passes(sim, log, settings, error) && check_cut(sim, log, settings, error);
    *verdict = log->verdict;
    es_log_free(log);
    return made;
}
