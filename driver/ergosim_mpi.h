/* Running Ergosim inside a larger MPI program. doc/library.md is the guide to it. */
#ifndef ERGOSIM_MPI_H
#define ERGOSIM_MPI_H

#include <mpi.h>

#include "ergosim.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Collective. One `ergosim run` on the ranks of `comm`; `arguments` are the words that would follow
 * "run". Both lists end with NULL. Returns the exit status, which is the same on every rank.
 * The caller initialises MPI, to MPI_THREAD_FUNNELED or more, and finalises it. */
ES_API int es_run(MPI_Comm comm, const char *const *arguments, const es_model *const *models);

#ifdef __cplusplus
}
#endif

#endif
