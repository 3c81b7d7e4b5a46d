#include "driver/console.h"

#include <errno.h>
#include <fcntl.h>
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

/* The process has one standard output, whatever it runs. */
static int real_output = -1;
static bool ever_reserved;

bool es_output_is_reserved(void)
{
    return real_output >= 0;
}

/* The first call does not flush, so that what a ROSS model printed at its start is diverted too.
 */
void es_reserve_output(bool reserved)
{
    if (reserved == es_output_is_reserved())
        return;
    if (ever_reserved)
        fflush(stdout);
    ever_reserved = true;
    if (reserved) {
        real_output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        dup2(STDERR_FILENO, STDOUT_FILENO);
    } else {
        dup2(real_output, STDOUT_FILENO);
        close(real_output);
        real_output = -1;
    }
}

void es_close_reserved_output(void)
{
    if (ever_reserved)
        es_reserve_output(true);
}

bool es_print_result(const char *text, GError **error)
{
    const bool reserved = es_output_is_reserved();
    es_reserve_output(false);
    fputs(text, stdout);
    const bool printed = es_flush_output(error);
    es_reserve_output(reserved);
    return printed;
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
