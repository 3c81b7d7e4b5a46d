/* The one error convention: a function that can fail returns false or NULL and sets a GError in
 * the ES_ERROR domain. Its code is the program's exit status. A message that blames a setting
 * starts with "section.key: ", so that the caller can add where that setting was made. */
#ifndef ES_ERROR_H
#define ES_ERROR_H

#include <glib.h>
#include <mpi.h>
#include <stdbool.h>

#define ES_ERROR es_error_quark()

typedef enum es_error_code {
    ES_ERROR_FAILED = 1, /* the run went wrong */
    ES_ERROR_USAGE = 2   /* the command or configuration is wrong, and nothing ran */
} es_error_code;

/* How a run ends. */
typedef enum es_status {
    ES_COMPLETED,
    ES_INTERRUPTED,
    ES_FAILED
} es_status;

GQuark es_error_quark(void);

/* Sets the error and returns false. */
bool es_error(GError **error, es_error_code code, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Collective. If any rank holds an error, every rank gets that of the lowest one, and false. */
bool es_error_agree(MPI_Comm comm, GError **error);

#endif
