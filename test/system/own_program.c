/* A user's program on the driver: a model of its own, run at once by the even and the odd ranks,
 * each into the folder named after its half. */
#include <glib.h>
#include <locale.h>

#include "driver/driver.h"

static void beat(es_lp *lp)
{
    es_send(lp, es_id(lp), *(const double *)es_params(lp), NULL, 0);
}

static void init(es_lp *lp, G_GNUC_UNUSED void *state)
{
    beat(lp);
}

static void event(es_lp *lp, G_GNUC_UNUSED void *state, G_GNUC_UNUSED const es_event *cause)
{
    beat(lp);
}

static void setup(es_setup *model, G_GNUC_UNUSED void *params)
{
    es_add_lps(model, &(es_lp_type){.name = "metronome", .init = init, .event = event}, 2);
}

static const es_model metronome = {
    .abi = ES_ABI,
    .name = "metronome",
    .options = (const es_option[]){{.key = "period", .type = ES_REAL, .preset = "1"}, {0}},
    .params_size = sizeof(double),
    .setup = setup,
};

int main(int argc, char **argv)
{
    setlocale(LC_ALL, "");
    int provided = 0;
    int rank = 0;
    MPI_Comm half;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);

    char *const words[] = {argv[1], "--end=10", "--out", rank % 2 ? "odd" : "even"};
    const es_model *const models[] = {&metronome, NULL};
    int status = es_drive(half, &(es_call){.argc = 4, .argv = words, .models = models});
    MPI_Allreduce(MPI_IN_PLACE, &status, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    MPI_Comm_free(&half);
    MPI_Finalize();
    return status;
}
