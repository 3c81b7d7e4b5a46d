/* A straggler on cue, for two ranks without a throttle.
 *
 * On rank 1, LP 1 runs events at times 2, 3 and 4, and each sends to LP 2 half a unit later. LP 0,
 * on rank 0, waits inside its one event until rank 1 has run all six, and only then sends LP 1 an
 * event for script.arrival, with the key script.key. The others have the key 5. */
#include <glib.h>
#include <mpi.h>

#include "test/rig/rig.h"

typedef struct params {
    double arrival;
    uint64_t key;
    bool fails;   /* LP 1's last event fails, unless the straggler came first */
    bool changes; /* the straggler changes what LP 1 sends */
    bool cued;    /* off for the sequential run */
} params;

static bool cue_given;

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(arrival), .type = ES_REAL, .preset = "1.5"},
    {FIELD(key), .type = ES_INTEGER, .preset = "0"},
    {FIELD(fails), .type = ES_FLAG, .preset = "false"},
    {FIELD(changes), .type = ES_FLAG, .preset = "true"},
    {FIELD(cued), .type = ES_FLAG, .preset = "true"},
    {0},
};

static void give_cue(const params *p)
{
    if (p->cued && !cue_given)
        MPI_Send(NULL, 0, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
    cue_given = true;
}

static void init(es_lp *lp, G_GNUC_UNUSED void *own)
{
    cue_given = false;
    if (es_id(lp) == 0)
        es_send(lp, 0, 1, NULL, 0);
    for (int time = 2; es_id(lp) == 1 && time <= 4; time++)
        es_send_keyed(lp, 1, time, 5, NULL, 0);
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    uint64_t *const stragglers = own;
    if (es_id(lp) == 0) {
        if (p->cued)
            MPI_Recv(NULL, 0, MPI_BYTE, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        es_send_keyed(lp, 1, p->arrival - 1, p->key, NULL, 0);
    } else if (es_id(lp) == 2) {
        if (event->time == 4.5)
            give_cue(p);
    } else if (event->sender == 0) {
        ++*stragglers;
    } else if (p->fails && event->time == 4 && *stragglers == 0) {
        es_fail(lp, "the straggler has not come");
        give_cue(p);
    } else {
        es_send(lp, 2, 0.5, stragglers, p->changes ? sizeof *stragglers : 0);
    }
}

static uint32_t rank_of(G_GNUC_UNUSED const void *own, uint64_t id, uint32_t ranks)
{
    return id > 0 && ranks > 1;
}

static void setup(es_setup *model, G_GNUC_UNUSED void *own)
{
    es_add_lps(model, &(es_lp_type){.state_size = sizeof(uint64_t), .init = init, .event = event},
               3);
    es_set_mapping(model, rank_of);
}

const es_model script_model = {.abi = ES_ABI,
                               .name = "script",
                               .help = "a straggler on cue",
                               .options = options,
                               .params_size = sizeof(params),
                               .setup = setup};
