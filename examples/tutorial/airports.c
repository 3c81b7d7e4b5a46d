/* Planes fly between airports, and queue for each airport's one runway. */
#include <ergosim.h>

typedef struct params {
    uint64_t count, planes;
    double landing, flight;
} params;

typedef struct airport {
    double runway_free_at;
    double waited;
    uint64_t landings;
} airport;

typedef enum happening {
    DEPARTURE,
    ARRIVAL
} happening;

static void schedule(es_lp *lp, uint64_t where, double delay, happening what)
{
    es_send(lp, where, delay, &what, sizeof what);
}

static void open_airport(es_lp *lp, void *state)
{
    (void)state;
    const params *const p = es_params(lp);
    for (uint64_t plane = 0; plane < p->planes; plane++)
        schedule(lp, es_id(lp), es_random_exponential(lp, p->flight), DEPARTURE);
}

static void handle(es_lp *lp, void *state, const es_event *event)
{
    const params *const p = es_params(lp);
    airport *const here = state;
    if (*(const happening *)event->payload == DEPARTURE) {
        const uint64_t destination = es_random_below(lp, p->count);
        schedule(lp, destination, p->flight + es_random_exponential(lp, p->flight), ARRIVAL);
        return;
    }
    const double wait = here->runway_free_at > event->time ? here->runway_free_at - event->time : 0;
    here->runway_free_at = event->time + wait + p->landing;
    here->waited += wait;
    here->landings++;
    schedule(lp, es_id(lp), wait + p->landing, DEPARTURE);
}

static void close_airport(es_lp *lp, const void *state)
{
    const airport *const here = state;
    es_record(lp, "landings", (double)here->landings);
    es_record_many(lp, "mean_wait", here->waited, (double)here->landings);
}

static void set_up(es_setup *setup, void *values)
{
    const params *const p = values;
    const es_lp_type type = {.name = "airport",
                             .state_size = sizeof(airport),
                             .init = open_airport,
                             .event = handle,
                             .finish = close_airport};
    es_add_lps(setup, &type, p->count);
    es_set_lookahead(setup, p->flight);
    es_add_result(setup, "landings", ES_SUM);
    es_add_result(setup, "mean_wait", ES_MEAN);
}

#define FIELD(name) .key = #name, .offset = offsetof(params, name)

static const es_option options[] = {
    {FIELD(count), .type = ES_INTEGER, .preset = "1000", .min = 1, .help = "airports"},
    {FIELD(planes), .type = ES_INTEGER, .preset = "20", .help = "planes that start at each"},
    {FIELD(landing), .type = ES_REAL, .preset = "3", .help = "minutes on the runway"},
    {FIELD(flight), .type = ES_REAL, .preset = "45", .positive = true,
     .help = "minutes of the shortest flight"},
    {0},
};

static const es_model airports = {.abi = ES_ABI,
                                  .name = "airports",
                                  .help = "planes that queue for runways",
                                  .options = options,
                                  .params_size = sizeof(params),
                                  .setup = set_up};

ES_EXPORT_MODEL(airports);

int main(int argc, char **argv)
{
    return es_main(argc, argv, (const es_model *const[]){&airports, NULL});
}
