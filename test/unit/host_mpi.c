/* A host program that starts MPI for one thread, and has MPI's errors returned to it. */
#include "driver/ergosim_mpi.h"
#include "models/models.h"
#include "test/suite.h"

static uint32_t broadcasts, lenient;

/* Takes the place of MPI's own. */
int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_get_errhandler(comm, &handler);
    broadcasts++;
    lenient += handler != MPI_ERRORS_ARE_FATAL;
    MPI_Errhandler_free(&handler);
    return PMPI_Bcast(buffer, count, datatype, root, comm);
}

static int run_with(const char *flag)
{
    return es_run(MPI_COMM_WORLD, (const char *[]){"--protocol=timewarp", "--end=2", flag, NULL},
                  es_models);
}

START_TEST(threads_are_refused)
{
    int level = 0;
    MPI_Query_thread(&level);
    ck_assert_int_eq(run_with("--timewarp.workers=1"), level == MPI_THREAD_SINGLE ? 2 : 0);
    ck_assert_int_eq(run_with("--timewarp.workers=0"), 0);
}
END_TEST

START_TEST(no_error_could_pass_unseen)
{
    ck_assert_int_eq(run_with("--run.memory=nonsense"), 2);
    ck_assert_int_eq(run_with("--quiet"), 0);
    ck_assert_uint_gt(broadcasts, 0);
    ck_assert_uint_eq(lenient, 0);
}
END_TEST

int main(void)
{
    g_setenv("CK_FORK", "no", TRUE);
    g_setenv("OMPI_MCA_ess_singleton_isolated", "1", FALSE);
    g_setenv("OMPI_MCA_pml", "ob1", FALSE);
    MPI_Init(NULL, NULL);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    TCase *const tests = tcase_create("host");
    tcase_add_test(tests, threads_are_refused);
    tcase_add_test(tests, no_error_could_pass_unseen);
    const int status = run_suite("a host's MPI", tests);
    MPI_Finalize();
    return status;
}
