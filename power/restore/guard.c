#include "power/restore/guard.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "power/restore/store.h"

static const char READY = 'G';

static ssize_t read_byte(int file, char *byte)
{
    ssize_t size = 0;
    do
        size = read(file, byte, 1);
    while (size < 0 && errno == EINTR);
    return size;
}

/* Returns 0, or an errno. A fork would share the rank's memory, which some networks forbid. */
static int spawn(pid_t *pid, const char *journal, int socket, const GArray *locks)
{
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, socket, STDIN_FILENO);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    for (unsigned index = 0; index < locks->len; index++) {
        const int lock = g_array_index(locks, int, index);
        posix_spawn_file_actions_adddup2(&files, lock, lock); /* keeps it open across exec */
    }

    posix_spawnattr_t attributes;
    sigset_t signals;
    sigfillset(&signals);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

    char name[] = "ergosim";
    char command[] = "guard";
    g_autofree char *path = g_strdup(journal);
    char *const arguments[] = {name, command, path, NULL};
    const int failure = posix_spawn(pid, "/proc/self/exe", &files, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return failure;
}

static bool cannot_start(const char *reason, GError **error)
{
    return es_error(error, ES_ERROR_FAILED,
                    "cannot start the process that guards the hardware settings: %s", reason);
}

bool es_guard_start(es_guard *guard, const char *journal, const GArray *locks, GError **error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return cannot_start(g_strerror(errno), error);
    pid_t pid = 0;
    const int failure = spawn(&pid, journal, ends[1], locks);
    close(ends[1]);
    if (failure) {
        close(ends[0]);
        return cannot_start(g_strerror(failure), error);
    }
    *guard = (es_guard){.pid = pid, .socket = ends[0]};
    char answer = 0;
    if (read_byte(guard->socket, &answer) == 1 && answer == READY)
        return true;
    es_guard_stop(guard);
    return cannot_start("it did not answer", error);
}

void es_guard_stop(es_guard *guard)
{
    if (guard->pid == 0)
        return;
    shutdown(guard->socket, SHUT_RDWR); /* a child of the model may hold a copy */
    close(guard->socket);
    while (waitpid(guard->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    guard->pid = 0;
}

static bool keep_guard(const char *journal, GError **error)
{
    struct stat input;
    if (fstat(STDIN_FILENO, &input) != 0 || !S_ISSOCK(input.st_mode))
        return es_error(error, ES_ERROR_USAGE,
                        "only a run starts a guard; `ergosim restore` puts settings back");
    json_auto_t *entries = es_store_read(journal, error);
    if (!entries)
        return false;
    char byte = 0;
    if (write(STDIN_FILENO, &READY, 1) == 1)
        while (read_byte(STDIN_FILENO, &byte) > 0)
            continue;
    return access(journal, F_OK) != 0 || es_store_replay(journal, entries, error);
}

/* The program may be a user's, so the guard must take over before its main can do anything. */
__attribute__((constructor(101))) static void become_guard_if_asked(void)
{
    static const char start[] = "ergosim\0guard";
    g_autofree char *words = NULL;
    gsize size = 0;
    if (!g_str_equal(program_invocation_name, start) ||
        !g_file_get_contents("/proc/self/cmdline", &words, &size, NULL) || size <= sizeof start ||
        memcmp(words, start, sizeof start) != 0)
        return;
    GError *error = NULL;
    if (keep_guard(words + sizeof start, &error))
        _exit(EXIT_SUCCESS);
    fprintf(stderr, "ergosim: guard of the hardware settings: %s\n", error->message);
    _exit(error->code);
}
