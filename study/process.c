#include "study/process.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engine/config/quantity.h"

enum {
    KEPT_BYTES = 256 << 10, /* at each end of the output */
    LONGEST_MESSAGE = 400
};

/* Time for a launcher to pass SIGTERM on, and for its ranks to put the hardware back. */
static const double grace_s = 15;

/* ---- Signals ---- */

static sigset_t interrupts(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* nohup */
        sigaddset(&set, SIGHUP);
    return set;
}

/* The signal's number, or -1 once the time is up. */
static int take_signal(const sigset_t *set, double seconds)
{
    const struct timespec span = {.tv_sec = (time_t)seconds,
                                  .tv_nsec = (long)(fmod(seconds, 1) * 1e9)};
    return sigtimedwait(set, NULL, &span);
}

sigset_t es_signals_hold(void)
{
    sigset_t set = interrupts();
    sigaddset(&set, SIGCHLD);
    sigset_t previous;
    signal(SIGCHLD, SIG_DFL); /* were it ignored, no child would leave a status */
    pthread_sigmask(SIG_BLOCK, &set, &previous);
    return previous;
}

void es_signals_release(const sigset_t *previous)
{
    const sigset_t set = interrupts();
    while (take_signal(&set, 0) > 0)
        continue;
    pthread_sigmask(SIG_SETMASK, previous, NULL);
}

/* ---- Running ---- */

/* In a group of its own, a launcher hears of Ctrl-C once, from us: twice makes mpirun abandon its
 * ranks. It does not outlive us, even if we are killed. */
static void prepare_child(G_GNUC_UNUSED void *data)
{
    sigset_t none;
    sigemptyset(&none);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static double seconds_since(int64_t start)
{
    return (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
}

/* Leaves the process unreaped, so that its id still names its group and no other. */
static bool has_ended(pid_t pid)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

static int await(const es_process *process, pid_t pid, es_ending *ending)
{
    sigset_t awaited = interrupts();
    sigaddset(&awaited, SIGCHLD);
    const int64_t start = g_get_monotonic_time();
    double due_s = process->timeout_s > 0 ? process->timeout_s : INFINITY;
    bool stopping = false;
    while (!has_ended(pid)) {
        const int number = take_signal(&awaited, CLAMP(due_s - seconds_since(start), 0, 1));
        const double now_s = seconds_since(start);
        const bool interrupt = number > 0 && number != SIGCHLD;
        ending->interrupted |= interrupt;
        if (now_s >= due_s || (interrupt && !stopping)) {
            ending->timed_out |= !stopping && !interrupt;
            kill(-pid, stopping ? SIGKILL : SIGTERM);
            stopping = true;
            due_s = now_s + grace_s;
        } else if (process->tick && !stopping && number < 0) {
            process->tick(process->self, now_s);
        }
    }
    ending->elapsed_s = seconds_since(start);
    /* A wrapper script dies at once, and leaves the launcher that it started to clear up. */
    int status = 0;
    waitpid(pid, &status, 0);
    while (stopping && kill(-pid, 0) == 0 && seconds_since(start) < due_s)
        g_usleep(G_USEC_PER_SEC / 50);
    if (stopping && seconds_since(start) >= due_s)
        kill(-pid, SIGKILL);
    return status;
}

static void describe(const es_process *process, int status, es_ending *ending)
{
    g_autofree char *limit = es_quantity_format(ES_DURATION, process->timeout_s);
    ending->status = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    if (ending->timed_out)
        ending->cause = g_strdup_printf("timed out after %s", limit);
    else if (ending->interrupted)
        ending->cause = g_strdup("interrupted");
    else if (WIFEXITED(status))
        ending->cause = g_strdup_printf("exit status %d", ending->status);
    else
        ending->cause = g_strdup_printf("ended by signal %d (%s)", WTERMSIG(status),
                                        g_strsignal(WTERMSIG(status)));
}

static void append_bytes(GString *text, int descriptor, off_t from, off_t size)
{
    const size_t start = text->len;
    g_string_set_size(text, start + (size_t)size);
    const ssize_t got = pread(descriptor, text->str + start, (size_t)size, from);
    g_string_truncate(text, start + (size_t)MAX(got, 0));
}

/* Closes the file. */
static void take_output(GString *text, int descriptor)
{
    const off_t size = MAX(lseek(descriptor, 0, SEEK_END), 0);
    const off_t head = MIN(size, KEPT_BYTES);
    const off_t tail = MIN(size - head, KEPT_BYTES);
    append_bytes(text, descriptor, 0, head);
    append_bytes(text, descriptor, size - tail, tail);
    close(descriptor);
}

static void start_and_wait(const es_process *process, int output, int errors, es_ending *ending)
{
    const sigset_t held = interrupts();
    g_autoptr(GError) fault = NULL;
    GPid pid = 0;
    if (take_signal(&held, 0) > 0) {
        ending->interrupted = true;
        ending->cause = g_strdup("interrupted");
    } else if (g_spawn_async_with_fds(process->directory, process->words, process->environment,
                                      G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                                      prepare_child, NULL, &pid, -1, output, errors, &fault)) {
        describe(process, await(process, pid, ending), ending);
    } else {
        ending->cause = g_utf8_make_valid(fault->message, -1);
    }
}

es_ending *es_process_run(const es_process *process, GError **error)
{
    const int output =
        process->log ? open(process->log, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666)
                     : memfd_create("output", MFD_CLOEXEC);
    if (output < 0) {
        es_error(error, ES_ERROR_FAILED, "cannot write %s: %s",
                 process->log ? process->log : "a temporary file", g_strerror(errno));
        return NULL;
    }
    /* A launcher may forward an error in the middle of a line of output that we must parse. */
    const int errors = process->log ? -1 : memfd_create("errors", MFD_CLOEXEC);
    es_ending *const ending = g_new(es_ending, 1);
    *ending = (es_ending){.status = -1};
    const sigset_t previous = es_signals_hold();
    start_and_wait(process, output, errors >= 0 ? errors : output, ending);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    if (errors >= 0)
        take_output(text, errors);
    take_output(text, output);
    ending->output = g_utf8_make_valid(text->str, (gssize)text->len);
    return ending;
}

void es_ending_free(es_ending *ending)
{
    g_free(ending->cause);
    g_free(ending->output);
    g_free(ending);
}

/* ---- Messages ---- */

/* Single spaces stand for blanks and control characters, and for the rules in mpirun's boxes. */
static char *one_line(const char *text, size_t length)
{
    GString *const line = g_string_new(NULL);
    for (const char *at = text; at < text + length; at = g_utf8_next_char(at)) {
        const gunichar letter = g_utf8_get_char(at);
        const bool rule = g_str_has_prefix(at, "----");
        at += rule ? strspn(at, "-") - 1 : 0;
        const bool after_word = line->len > 0 && line->str[line->len - 1] != ' ';
        if (line->len >= LONGEST_MESSAGE && (letter == ' ' || line->len > 2 * LONGEST_MESSAGE)) {
            g_string_append(line, " ...");
            break;
        }
        if (!rule && letter != ' ' && !g_unichar_iscntrl(letter))
            g_string_append_unichar(line, letter);
        else if (after_word)
            g_string_append_c(line, ' ');
    }
    return g_strchomp(g_string_free(line, FALSE));
}

char *es_ending_complaint(const es_ending *ending)
{
    static const char mark[] = "ergosim: ";
    const char *last = NULL;
    for (const char *at = strstr(ending->output, mark); at; at = strstr(at, mark)) {
        const bool in_path = at > ending->output && at[-1] == '/';
        at += strlen(mark);
        last = in_path || g_str_has_prefix(at, "note: ") ? last : at;
        at = strchrnul(at, '\n');
    }
    return last ? one_line(last, strcspn(last, "\n")) : NULL;
}

char *es_ending_message(const es_ending *ending)
{
    if (ending->timed_out || ending->interrupted)
        return g_strdup(ending->cause);
    char *const complaint = es_ending_complaint(ending);
    if (complaint)
        return complaint;
    const char *start = ending->output;
    while (g_str_has_prefix(start, "ergosim: note: ") && strchr(start, '\n'))
        start = strchr(start, '\n') + 1;
    g_autofree char *said = one_line(start, strlen(start));
    return g_strconcat(ending->cause, *said ? ": " : "", said, NULL);
}
