#include "engine/error.h"

#include <stdint.h>
#include <string.h>

GQuark es_error_quark(void)
{
    return g_quark_from_static_string("ergosim-error");
}

bool es_error(GError **error, es_error_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(ES_ERROR, (int)code, format, arguments));
    va_end(arguments);
    return false;
}

bool es_error_agree(MPI_Comm comm, GError **error)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    int culprit = *error ? rank : INT_MAX;
    MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, comm);
    if (culprit == INT_MAX)
        return true;

    const GError *const own = rank == culprit ? *error : NULL;
    int32_t header[2] = {own ? own->code : 0, own ? (int32_t)strlen(own->message) : 0};
    MPI_Bcast(header, 2, MPI_INT32_T, culprit, comm);
    g_autofree char *message = own ? g_strdup(own->message) : g_malloc0((size_t)header[1] + 1);
    MPI_Bcast(message, header[1], MPI_CHAR, culprit, comm);
    g_clear_error(error);
    return es_error(error, (es_error_code)header[0], "%s", message);
}
