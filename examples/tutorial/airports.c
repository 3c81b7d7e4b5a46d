/* Planes fly the routes of a file, and queue for each airport's one runway. */
#include <ergosim.h>

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct exits {
    uint64_t count, *to;
} exits;

typedef struct params {
    es_file routes;
    uint64_t planes;
    double landing, flight;
    /* From the file. */
    uint64_t count;
    exits *from;
} params;

typedef struct airport {
    double runway_free_at;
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
    for (uint64_t plane = 0; plane < p->planes && p->from[es_id(lp)].count > 0; plane++)
        schedule(lp, es_id(lp), es_random_exponential(lp, p->flight), DEPARTURE);
}

static void handle(es_lp *lp, void *state, const es_event *event)
{
    const params *const p = es_params(lp);
    airport *const here = state;
    if (*(const happening *)event->payload == DEPARTURE) {
        const exits *const routes = &p->from[es_id(lp)];
        const uint64_t destination = routes->to[es_random_below(lp, routes->count)];
        schedule(lp, destination, p->flight + es_random_exponential(lp, p->flight), ARRIVAL);
        return;
    }
    const double wait = here->runway_free_at > event->time ? here->runway_free_at - event->time : 0;
    es_record(lp, "wait", wait);
    here->runway_free_at = event->time + wait + p->landing;
    here->landings++;
    schedule(lp, es_id(lp), wait + p->landing, DEPARTURE);
}

static void close_airport(es_lp *lp, const void *state)
{
    const airport *const here = state;
    es_record(lp, "landings", (double)here->landings);
    es_write_row(lp, "traffic", "%" PRIu64 ",%" PRIu64, es_id(lp), here->landings);
}

static const uint64_t most_airports = 1000000;

static bool add_exit(params *p, uint64_t from, uint64_t to)
{
    exits *const routes = &p->from[from];
    uint64_t *const longer = realloc(routes->to, (routes->count + 1) * sizeof *longer);
    if (!longer)
        return false;
    routes->to = longer;
    routes->to[routes->count++] = to;
    p->count = from < p->count ? p->count : from + 1;
    return true;
}

/* Returns what is wrong with the line, or NULL. */
static const char *read_route(params *p, const char *line, const char *end)
{
    if (*line == '#' || line + strspn(line, " \t\r") == end)
        return NULL;
    char *middle = NULL;
    char *rest = NULL;
    const uint64_t a = strtoull(line, &middle, 10);
    const uint64_t b = strtoull(middle, &rest, 10);
    if (rest == middle || rest > end || a >= most_airports || b >= most_airports)
        return "a route is two numbers below a million";
    return add_exit(p, a, b) && add_exit(p, b, a) ? NULL : "there is no memory for it";
}

static bool read_routes(es_setup *setup, params *p)
{
    p->from = calloc(most_airports, sizeof *p->from);
    const char *fault = p->from ? NULL : "there is no memory for it";
    uint64_t number = 0;
    for (const char *line = p->routes.text; !fault && line && *line; number++) {
        const char *const end = line + strcspn(line, "\n");
        fault = read_route(p, line, end);
        line = *end ? end + 1 : end;
    }
    if (fault)
        es_refuse(setup, "routes", "%s:%" PRIu64 ": %s", p->routes.path, number, fault);
    return !fault;
}

static void free_routes(void *values)
{
    params *const p = values;
    for (uint64_t id = 0; id < p->count; id++)
        free(p->from[id].to);
    free(p->from);
}

static void set_up(es_setup *setup, void *values)
{
    params *const p = values;
    es_set_cleanup(setup, free_routes);
    if (!read_routes(setup, p))
        return;
    const es_lp_type type = {.name = "airport",
                             .state_size = sizeof(airport),
                             .init = open_airport,
                             .event = handle,
                             .finish = close_airport};
    es_add_lps(setup, &type, p->count);
    for (uint64_t id = 0; id < p->count; id++)
        for (uint64_t i = 0; i < p->from[id].count; i++)
            es_add_link(setup, id, p->from[id].to[i], p->flight);
    es_add_result(setup, "landings", ES_SUM);
    es_add_result(setup, "wait", ES_DISTRIBUTION);
    es_add_table(setup, "traffic", "airport,landings");
}

static const es_option options[] = {
    {ES_OPTION(params, routes, ES_FILE), .preset = "routes.txt",
     .help = "two airports on each line"},
    {ES_OPTION(params, planes, ES_INTEGER), .preset = "10", .help = "planes that start at each"},
    {ES_OPTION(params, landing, ES_REAL), .preset = "2", .help = "minutes on the runway"},
    {ES_OPTION(params, flight, ES_REAL), .preset = "45", .positive = true,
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
