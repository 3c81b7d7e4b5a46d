#include "test/system/launch.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    POLL_US = 2000,
    DEFAULT_TIMEOUT_S = 120
};

struct job_process {
    pid_t pid; /* 0 once it has been waited for */
    int64_t deadline;
    char *folder;  /* for its output, and for Open MPI, whose jobs race to make a shared one */
    GArray *ranks; /* their pids, once a signal has been sent */
    uint32_t rank_count;
};

/* Looking for network hardware and for a daemon is most of Open MPI's start-up time. The caller's
 * environment overrides these. */
static const char *const quick_start[][2] = {
    {"HWLOC_PLUGINS_PATH", ""}, /* they look for graphics cards, and load a dozen libraries */
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "self,vader"},
    {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"}, /* containers forbid the others */
    {"OMPI_MCA_plm", "isolated"},
    {"OMPI_MCA_ess_singleton_isolated", "1"},
    {"OMPI_MCA_mpi_yield_when_idle", "1"},
};

/* ---- Starting ---- */

const char *as_user(void)
{
    return geteuid() == 0 ? "setpriv --inh-caps=-all --bounding-set=-dac_override,-dac_read_search"
                          : "";
}

static char **environment(const job_spec *spec, const char *folder)
{
    char **names = g_get_environ();
    for (size_t i = 0; i < G_N_ELEMENTS(quick_start); i++)
        names = g_environ_setenv(names, quick_start[i][0], quick_start[i][1], FALSE);
    if (geteuid() == 0) { /* a study's own mpirun needs this too */
        names = g_environ_setenv(names, "OMPI_ALLOW_RUN_AS_ROOT", "1", TRUE);
        names = g_environ_setenv(names, "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", TRUE);
    }
    g_autofree char *grace = g_strdup_printf("%u", spec->grace_s);
    names = g_environ_setenv(names, "OMPI_MCA_odls_base_sigkill_timeout", grace, TRUE);
    return g_environ_setenv(names, "OMPI_MCA_orte_tmpdir_base", folder, TRUE);
}

static char *command_line(const job_spec *spec, const char *arguments)
{
    GString *const line = g_string_new(NULL);
    if (spec->ranks > 0)
        g_string_printf(line, "mpirun --oversubscribe -np %u %s ", spec->ranks,
                        spec->mpirun ? spec->mpirun : "");
    if (spec->env)
        g_string_append_printf(line, "env %s ", spec->env);
    if (spec->wrapper)
        g_string_append_printf(line, "%s ", spec->wrapper);
    g_autofree char *path =
        g_canonicalize_filename(spec->program ? spec->program : "ergosim", BUILD_DIR);
    g_autofree char *program = g_shell_quote(path);
    g_string_append_printf(line, "%s %s", program, arguments);
    return g_string_free(line, FALSE);
}

static void prepare_child(G_GNUC_UNUSED void *data)
{
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    signal(SIGINT, SIG_DFL); /* a shell's background jobs ignore it */
}

static int open_capture(const struct job_process *process, const char *name)
{
    g_autofree char *path = g_build_filename(process->folder, name, NULL);
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    ck_assert_int_ge(descriptor, 0);
    return descriptor;
}

G_GNUC_PRINTF(2, 0) static job *start(const job_spec *spec, const char *format, va_list values)
{
    g_autofree char *arguments = g_strdup_vprintf(format, values);
    const double timeout_s = spec->timeout_s > 0 ? spec->timeout_s : DEFAULT_TIMEOUT_S;
    struct job_process *const process = g_new(struct job_process, 1);
    *process = (struct job_process){
        .deadline = g_get_monotonic_time() + (int64_t)(timeout_s * G_USEC_PER_SEC),
        .folder = g_dir_make_tmp("ergosim-job-XXXXXX", NULL),
        .ranks = g_array_new(FALSE, TRUE, sizeof(pid_t)),
        .rank_count = spec->ranks,
    };
    ck_assert_ptr_nonnull(process->folder);
    job *const self = g_new(job, 1);
    *self = (job){.command = command_line(spec, arguments), .process = process};

    g_auto(GStrv) words = NULL;
    g_auto(GStrv) names = environment(spec, process->folder);
    g_autoptr(GError) error = NULL;
    const int out = open_capture(process, "out");
    const int err = open_capture(process, "err");
    if (!g_shell_parse_argv(self->command, NULL, &words, &error) ||
        !g_spawn_async_with_fds(NULL, words, names, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                                prepare_child, NULL, &process->pid, -1, out, err, &error))
        ck_abort_msg("%.1000s: %s", self->command, error->message);
    close(out);
    close(err);
    return self;
}

job *job_start(job_spec spec, const char *arguments, ...)
{
    va_list values;
    va_start(values, arguments);
    job *const self = start(&spec, arguments, values);
    va_end(values);
    return self;
}

job *job_run(job_spec spec, const char *arguments, ...)
{
    va_list values;
    va_start(values, arguments);
    job *const self = start(&spec, arguments, values);
    va_end(values);
    job_finish(self);
    return self;
}

/* ---- Waiting ---- */

static char *captured(const job *self, const char *name)
{
    g_autofree char *path = g_build_filename(self->process->folder, name, NULL);
    return read_text(path);
}

static void pause_or_time_out(const job *self)
{
    if (g_get_monotonic_time() > self->process->deadline)
        ck_abort_msg("timed out: %.1000s\n%.2000s", self->command, captured(self, "err"));
    g_usleep(POLL_US);
}

static bool has_ended(job *self)
{
    int status = 0;
    if (self->process->pid && waitpid(self->process->pid, &status, WNOHANG) > 0) {
        self->process->pid = 0;
        self->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }
    return self->process->pid == 0;
}

void job_await(job *self, bool (*ready)(const void *data), const void *data)
{
    while (!ready(data)) {
        if (has_ended(self) && !ready(data))
            ck_abort_msg("ended too soon: %.1000s\n%.2000s", self->command, captured(self, "err"));
        pause_or_time_out(self);
    }
}

typedef struct awaited_lines {
    const char *path;
    uint32_t lines;
} awaited_lines;

static bool has_lines(const void *data)
{
    const awaited_lines *const awaited = data;
    g_autofree char *text = NULL;
    return g_file_get_contents(awaited->path, &text, NULL, NULL) &&
           occurrences(text, "\n") >= awaited->lines;
}

void job_await_lines(job *self, const char *path, uint32_t lines)
{
    job_await(self, has_lines, &(awaited_lines){.path = path, .lines = lines});
}

/* The parent of a process that is alive, or else 0. */
static pid_t parent_of(pid_t pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/stat", pid);
    g_autofree char *stat = NULL;
    const char *const name_end =
        g_file_get_contents(path, &stat, NULL, NULL) ? strrchr(stat, ')') : NULL;
    return name_end && name_end[2] != 'Z' ? (pid_t)strtol(name_end + 3, NULL, 10) : 0;
}

void job_finish(job *self)
{
    while (!has_ended(self))
        pause_or_time_out(self);
    for (guint i = 0; i < self->process->ranks->len; i++)
        while (parent_of(g_array_index(self->process->ranks, pid_t, i)))
            pause_or_time_out(self);
    self->out = captured(self, "out");
    self->err = captured(self, "err");
    self->summary = json_loads(self->out, JSON_REJECT_DUPLICATES, NULL);
}

void job_free(job *self)
{
    if (self->process->pid) {
        kill(self->process->pid, SIGTERM);
        job_finish(self);
    }
    remove_tree(self->process->folder);
    g_free(self->process->folder);
    g_array_unref(self->process->ranks);
    g_free(self->process);
    json_decref(self->summary);
    g_free(self->command);
    g_free(self->out);
    g_free(self->err);
    g_free(self);
}

/* ---- Signals ---- */

static uint64_t rank_of(pid_t pid)
{
    static const char variable[] = "OMPI_COMM_WORLD_RANK=";
    g_autofree char *path = g_strdup_printf("/proc/%d/environ", pid);
    g_autofree char *names = NULL;
    gsize size = 0;
    const char *const found = g_file_get_contents(path, &names, &size, NULL)
                                  ? memmem(names, size, variable, strlen(variable))
                                  : NULL;
    return found ? strtoull(found + strlen(variable), NULL, 10) : UINT64_MAX;
}

static void find_ranks(const struct job_process *process)
{
    g_array_set_size(process->ranks, process->rank_count);
    g_autoptr(GDir) all = g_dir_open("/proc", 0, NULL);
    for (const char *name = g_dir_read_name(all); name; name = g_dir_read_name(all)) {
        const pid_t pid = (pid_t)strtol(name, NULL, 10);
        const uint64_t rank = parent_of(pid) == process->pid ? rank_of(pid) : UINT64_MAX;
        if (rank < process->rank_count)
            g_array_index(process->ranks, pid_t, rank) = pid;
    }
}

void job_signal(job *self, int signal)
{
    ck_assert_msg(!has_ended(self), "ended before the signal: %.1000s", self->command);
    find_ranks(self->process);
    kill(self->process->pid, signal);
}

void job_signal_rank(job *self, uint32_t rank, int signal)
{
    job_signal(self, 0);
    ck_assert_uint_lt(rank, self->process->rank_count);
    const pid_t pid = g_array_index(self->process->ranks, pid_t, rank);
    ck_assert_int_gt(pid, 0);
    kill(pid, signal);
}

/* ---- Reading ---- */

json_t *job_field(const job *self, const char *path)
{
    g_auto(GStrv) steps = g_strsplit(path, ".", -1);
    json_t *field = self->summary;
    for (char **step = steps; *step; step++)
        field = json_is_array(field) ? json_array_get(field, strtoul(*step, NULL, 10))
                                     : json_object_get(field, *step);
    ck_assert_msg(field, "no %s from %.1000s\n%.1000s%.1000s", path, self->command, self->out,
                  self->err);
    return field;
}

const char *job_text(const job *self, const char *path)
{
    const json_t *const field = job_field(self, path);
    ck_assert_msg(json_is_string(field), "%s is not a string", path);
    return json_string_value(field);
}

double job_number(const job *self, const char *path)
{
    const json_t *const field = job_field(self, path);
    ck_assert_msg(json_is_number(field), "%s is not a number", path);
    return json_number_value(field);
}

uint64_t job_count(const job *self, const char *path)
{
    const json_t *const field = job_field(self, path);
    ck_assert_msg(json_is_integer(field), "%s is not an integer", path);
    return (uint64_t)json_integer_value(field);
}

uint32_t occurrences(const char *text, const char *part)
{
    uint32_t count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + 1, part))
        count++;
    return count;
}
