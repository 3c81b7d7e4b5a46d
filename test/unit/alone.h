/* For unit tests that need MPI: they all run in one process, of one rank. */
#ifndef TEST_ALONE_H
#define TEST_ALONE_H

#include <mpi.h>

#include "test/suite.h"

static inline int run_suite_with_mpi(const char *name, TCase *tests)
{
    g_setenv("CK_FORK", "no", TRUE);
    g_setenv("OMPI_MCA_ess_singleton_isolated", "1", FALSE);
    g_setenv("OMPI_MCA_pml", "ob1", FALSE);
    int level = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
    const int status = run_suite(name, tests);
    MPI_Finalize();
    return status;
}

#endif
