/* es_run: the driver, inside a larger MPI program. */
#include "driver/console.h"
#include "driver/driver.h"
#include "driver/ergosim_mpi.h"

int es_run(MPI_Comm comm, const char *const *arguments, const es_model *const *models)
{
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended || comm == MPI_COMM_NULL) {
        es_say("es_run needs a communicator, between MPI_Init_thread and MPI_Finalize");
        return ES_ERROR_USAGE;
    }
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    for (; arguments && *arguments; arguments++)
        g_ptr_array_add(words, g_strdup(*arguments));
    const es_call call = {.argc = (int)words->len,
                          .argv = (char *const *)words->pdata,
                          .models = models,
                          .embedded = true};
    return es_drive(comm, &call);
}
