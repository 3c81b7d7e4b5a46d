/* One model for C11 and C++20, with a multiply and an add in each delay. */
#include <ergosim.h>
#include <float.h>

#ifdef __cplusplus
namespace hops
{
#endif

typedef struct params {
    uint64_t count;
    double spread;
} params;

static void init(es_lp *lp, void *state)
{
    (void)state;
    const params *const p = (const params *)es_params(lp);
    const uint64_t to = es_random_below(lp, p->count);
    es_send(lp, to, 0.1 + p->spread * es_random_uniform(lp), NULL, 0);
}

static void event(es_lp *lp, void *state, const es_event *arrival)
{
    (void)arrival;
    init(lp, state);
}

static void setup(es_setup *model, void *own)
{
    const es_lp_type type = {.name = "node", .init = init, .event = event};
    es_add_lps(model, &type, ((const params *)own)->count);
    es_set_lookahead(model, 0.1);

    volatile double tiny = DBL_MIN;
    tiny = tiny / 2;
    if (tiny == 0)
        es_add_result(model, "flushed_to_zero", ES_SUM);
}

static const es_option options[] = {
    {ES_OPTION(params, count, ES_INTEGER), .preset = "100", .min = 1, .help = "LPs"},
    {ES_OPTION(params, spread, ES_REAL), .preset = "0.7", .help = "of the delays"},
    {0},
};

static const es_model model = {.abi = ES_ABI,
                               .name = "hops",
                               .options = options,
                               .params_size = sizeof(params),
                               .setup = setup};

ES_EXPORT_MODEL(model);

#ifdef __cplusplus
}
#endif
