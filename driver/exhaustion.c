/* A refusal shows in one of three ways: the pool reports it, GLib logs it, or code that does not
 * check (or cannot even log) crashes. Nothing on the way out may need the heap. */
#include "driver/exhaustion.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/host/memory.h"
#include "engine/host/platform.h"

enum {
    PROBE_BYTES = 1 << 20, /* what malloc asks of the system, at the least, once its heap is full */
    RESERVE_BYTES = 2 << 20, /* kept for MPI_Abort */
    ABORT_WAIT_S = 5
};

static const char glib_domain[] = "GLib";
static const int fatal_signals[] = {SIGABRT, SIGSEGV, SIGBUS};

/* Memory and signals belong to the process, and a handler has no context. */
static struct {
    atomic_uint depth;
    atomic_int status;
    atomic_bool ending;
    MPI_Comm comm;
    int rank, ranks;
    void *reserve;
    guint log_handler;
    struct sigaction previous[G_N_ELEMENTS(fatal_signals)];
} watch;

static void *map(size_t size)
{
    void *const pages =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

static bool is_exhausted(void)
{
    void *const probe = map(PROBE_BYTES);
    if (probe)
        munmap(probe, PROBE_BYTES);
    return !probe;
}

static void explain(const char *what)
{
    char who[32] = "";
    if (watch.ranks > 1)
        snprintf(who, sizeof who, " on rank %d", watch.rank);
    struct rlimit addresses = {.rlim_cur = RLIM_INFINITY};
    struct rlimit data = addresses;
    getrlimit(RLIMIT_AS, &addresses);
    getrlimit(RLIMIT_DATA, &data);
    const uintmax_t limit = MIN(addresses.rlim_cur, data.rlim_cur);
    char remedy[64] = "find a machine with more";
    if (limit != RLIM_INFINITY)
        snprintf(remedy, sizeof remedy, "raise ulimit -%c (now %ju kB)",
                 limit == addresses.rlim_cur ? 'v' : 'd', limit >> 10);
    char text[400];
    snprintf(text, sizeof text,
             "ergosim: out of memory%s: the system refused %s; %s, use more ranks or a smaller "
             "model, or lower run.memory to hold optimism back\n",
             who, what, remedy);
    G_GNUC_UNUSED const ssize_t written = write(STDERR_FILENO, text, strlen(text));
}

static _Noreturn void leave(G_GNUC_UNUSED int number)
{
    _exit(watch.status);
}

/* Not every launcher ends a job when one rank leaves, so MPI is asked to, if this thread may. */
static _Noreturn void end(const char *what)
{
    const struct sigaction last = {.sa_handler = leave};
    sigaction(SIGALRM, &last, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(fatal_signals); i++)
        sigaction(fatal_signals[i], &last, NULL);
    alarm(ABORT_WAIT_S);
    while (atomic_exchange(&watch.ending, true))
        pause(); /* another thread is ending the process */
    explain(what);
    if (watch.reserve) {
        munmap(watch.reserve, RESERVE_BYTES);
        int may_call = 0;
        MPI_Is_thread_main(&may_call);
        if (may_call)
            MPI_Abort(watch.comm, watch.status);
    }
    leave(0);
}

static void end_for_size(size_t size)
{
    char what[48];
    snprintf(what, sizeof what, "%zu more bytes", size);
    end(what);
}

static void on_glib_error(const char *domain, GLogLevelFlags level, const char *message, void *data)
{
    static const char before_size[] = "failed to allocate ";
    const char *const size = strstr(message, before_size);
    if (size)
        end_for_size(g_ascii_strtoull(size + strlen(before_size), NULL, 10));
    if (strstr(message, "creating thread"))
        end("a new thread");
    if (strstr(message, "overflow") || is_exhausted())
        end("an allocation");
    g_log_default_handler(domain, level, message, data);
}

/* GLib and C++ abort as soon as malloc fails. */
void es_exhaustion_end_if_cause(int signal_number)
{
    if (watch.depth > 0 && ((signal_number == SIGABRT && errno == ENOMEM) || is_exhausted()))
        end("an allocation");
}

/* Any other crash goes to the handler from before, with all that the system said of it. */
static void on_signal(int number, siginfo_t *info, G_GNUC_UNUSED void *context)
{
    es_exhaustion_end_if_cause(number);
    for (size_t i = 0; i < G_N_ELEMENTS(fatal_signals); i++)
        if (fatal_signals[i] == number)
            sigaction(number, &watch.previous[i], NULL);
    if (info->si_code <= 0) /* a fault repeats by itself */
        raise(number);
}

void es_exhaustion_catch(MPI_Comm comm)
{
    if (watch.depth++ > 0)
        return;
    watch.status = ES_ERROR_USAGE;
    watch.comm = comm;
    watch.ranks = 1;
    if (comm != MPI_COMM_NULL && !es_platform_simulated) {
        MPI_Comm_rank(comm, &watch.rank);
        MPI_Comm_size(comm, &watch.ranks);
    }
    watch.reserve = watch.ranks > 1 ? map(RESERVE_BYTES) : NULL;
    es_memory_on_refusal(end_for_size);
    watch.log_handler =
        g_log_set_handler(glib_domain, G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION,
                          on_glib_error, NULL);
    const struct sigaction action = {.sa_sigaction = on_signal,
                                     .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < G_N_ELEMENTS(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &watch.previous[i]);
}

void es_exhaustion_release(void)
{
    if (--watch.depth > 0)
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(fatal_signals); i++)
        sigaction(fatal_signals[i], &watch.previous[i], NULL);
    g_log_remove_handler(glib_domain, watch.log_handler);
    es_memory_on_refusal(NULL);
    if (watch.reserve)
        munmap(watch.reserve, RESERVE_BYTES);
}

void es_exhaustion_set_status(int status)
{
    watch.status = status;
}
