#include "driver/console.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

const char *es_program(void)
{
    return program_invocation_short_name;
}

void es_say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fprintf(stderr, "%sergosim: %s\n", es_on_terminal() ? ES_CLEAR_LINE : "", message);
}

int es_complain(const GError *error)
{
    es_say("%s", error->message);
    return error->domain == ES_ERROR ? error->code : ES_ERROR_FAILED;
}

bool es_flush_output(GError **error)
{
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           es_error(error, ES_ERROR_FAILED, "cannot write to standard output: %s",
                    g_strerror(errno));
}

/* mpirun gives its ranks a pipe, and copies that to its own standard error. */
static bool launcher_on_terminal(void)
{
    struct stat own;
    if (!getenv("OMPI_COMM_WORLD_RANK") || fstat(STDERR_FILENO, &own) || !S_ISFIFO(own.st_mode))
        return false;
    g_autofree char *link = g_strdup_printf("/proc/%d/fd/%d", getppid(), STDERR_FILENO);
    g_autofree char *target = g_file_read_link(link, NULL);
    return target &&
           (g_str_has_prefix(target, "/dev/pts/") || g_str_has_prefix(target, "/dev/tty"));
}

bool es_on_terminal(void)
{
    return g_strcmp0(getenv("TERM"), "dumb") != 0 &&
           (isatty(STDERR_FILENO) || launcher_on_terminal());
}
