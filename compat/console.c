#include "compat/console.h"

#include <fcntl.h>

#include "driver/console.h"

enum {
    BYTES_PER_LINE = 16
};

static G_GNUC_NORETURN void abort_ranks(void)
{
    int running = 0;
    int finalised = 0;
    int ranks = 1;
    fflush(NULL);
    MPI_Initialized(&running);
    MPI_Finalized(&finalised);
    if (running && !finalised) {
        MPI_Comm_size(MPI_COMM_WORLD, &ranks);
        if (ranks > 1)
            MPI_Abort(MPI_COMM_ROSS, EXIT_FAILURE);
        MPI_Finalize();
    }
    exit(EXIT_FAILURE);
}

void es_ross_abort(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    es_say("%s", message);
    abort_ranks();
}

void es_ross_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (es_ross.stage != ES_ROSS_FORWARD)
        es_ross_abort("%s", message);
    es_fail(es_ross.context, "%s", message);
}

/* Ranks outside the model's communicator may be waiting for these, and would never finalise. */
void es_ross_exit(int status)
{
    int world = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &world);
    fflush(NULL);
    MPI_Barrier(MPI_COMM_ROSS);
    if (status != EXIT_SUCCESS && (uint32_t)world > es_ross.ranks)
        MPI_Abort(MPI_COMM_ROSS, status);
    MPI_Finalize();
    exit(status);
}

void es_ross_exit_on_error(GError **error)
{
    if (es_error_agree(MPI_COMM_ROSS, error))
        return;
    if (g_tw_mynode == 0)
        es_say("%s", (*error)->message);
    es_ross_exit((*error)->code);
}

bool es_ross_check_agreement(const char *name, double value, GError **error)
{
    double extremes[] = {value, -value};
    MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_ROSS);
    return (extremes[0] == -extremes[1] && !isnan(value)) ||
           es_error(error, ES_ERROR_FAILED,
                    "%s must be one number on all ranks, but runs from %.15g to %.15g", name,
                    -extremes[1], extremes[0]);
}

void es_ross_require_stage(es_ross_stage stage, const char *function, const char *when)
{
    if (es_ross.stage == ES_ROSS_FINISHED)
        es_ross_abort("%s was called after tw_run had finished; a process can hold only one ROSS "
                      "simulation, so start a process for each",
                      function);
    if (es_ross.stage != stage)
        es_ross_abort("%s must %s", function, when);
}

/* One write, so that the lines of several ranks do not mingle. */
G_GNUC_PRINTF(4, 0)
static void report(const char *level, const char *file, int line, const char *format,
                   va_list arguments)
{
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    fflush(stdout);
    fprintf(stderr, "node: %lu: %s: %s:%d: %s\n", g_tw_mynode, level, file, line, message);
}

void tw_error(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report("error", file, line, format, arguments);
    va_end(arguments);
    abort_ranks();
}

void tw_warning(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report("warning", file, line, format, arguments);
    va_end(arguments);
}

void tw_fprint_binary_array(FILE *out, const char *prefix, const void *bytes, size_t size)
{
    for (size_t line = 0; line < size; line += BYTES_PER_LINE) {
        fprintf(out, "%s%08zx ", prefix, line);
        for (size_t at = line; at < MIN(size, line + BYTES_PER_LINE); at++)
            fprintf(out, " %02x", ((const uint8_t *)bytes)[at]);
        fputc('\n', out);
    }
}

void tw_printf(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    printf("%s:%d: ", file, line);
    vprintf(format, arguments);
    putchar('\n');
    fflush(stdout);
    va_end(arguments);
}
