/* Networks of single-server stations with exponential service. A visit is two events: an arrival,
 * whose payload is the job's time of birth, and a departure, which has none. */
#include "models/models.h"
#include "models/queueing/network.h"

/* An overloaded queue grows without end, so a station keeps no list. It serves one batch of jobs
 * while the next one gathers, and the jobs of a batch share their mean time of birth. That moves no
 * departure, and leaves the batch's sojourn times with the same sum. */
typedef struct station {
    uint64_t serving, gathered;
    double serving_birth;   /* their mean */
    double gathered_births; /* their sum */
    /* Totals over the whole run. The digest covers them, so they must stay as they are. */
    double busy_since, busy_before;
    uint64_t done;
    double sojourns;
} station;

static const char *const topologies[] = {"pipeline", "omega", "torus", NULL};

#define FIELD(name) .key = #name, .offset = offsetof(es_qn_params, name)

static const es_option options[] = {
    {FIELD(topology), .type = ES_CHOICE, .preset = "pipeline", .choices = topologies,
     .help = "stations in a row, an Omega network of switches, or a closed torus"},
    {FIELD(size), .type = ES_INTEGER, .preset = "auto", .min = 1, .word = "auto",
     .help = "the pipeline's stations, Omega's inputs or the torus's side; auto is 6, 8 or 4"},
    {FIELD(interarrival), .type = ES_REAL, .preset = "auto", .max = 1e100, .positive = true,
     .word = "auto",
     .help = "mean time between a source's jobs; auto is half load, or service/5 if heterogeneous"},
    {FIELD(service), .type = ES_REAL, .preset = "auto", .max = 1e100, .positive = true,
     .word = "auto",
     .help = "mean service time; auto is 1, or if heterogeneous 100 (pipeline) or 1/60 (torus)"},
    {FIELD(delay), .type = ES_REAL, .preset = "0.1", .max = 1e100,
     .help = "the fixed delay on a link, which is the lookahead"},
    {FIELD(jobs), .type = ES_INTEGER, .preset = "4", .max = 1e9,
     .help = "jobs that each station of the torus starts with"},
    {FIELD(heterogeneous), .type = ES_FLAG, .preset = "false",
     .help = "service grows fivefold along the pipeline, or with the torus's row and column"},
    {0},
};

/* Returns false if the network ends here. */
static bool pass_on(es_lp *lp, const es_qn_params *p, double birth)
{
    uint64_t exits[ES_QN_MOST_EXITS];
    const uint32_t count = es_qn_exits(p, es_id(lp), exits);
    if (count > 0)
        es_send(lp, exits[count > 1 ? es_random_below(lp, count) : 0], p->delay, &birth,
                sizeof birth);
    return count > 0;
}

static void start_service(es_lp *lp, const es_qn_params *p, station *s)
{
    if (s->serving == 0) {
        s->serving = s->gathered;
        s->serving_birth = s->gathered_births / (double)s->gathered;
        s->gathered = 0;
        s->gathered_births = 0;
    }
    const uint64_t id = es_id(lp);
    es_send(lp, id, es_random_exponential(lp, es_qn_mean_service(p, id)), NULL, 0);
}

static void start_busy_period(es_lp *lp, const es_qn_params *p, station *s)
{
    s->busy_since = es_now(lp);
    es_record(lp, "utilisation", 1 / (double)p->stations);
    start_service(lp, p, s);
}

static void arrive(es_lp *lp, station *s, double birth)
{
    const double found = (double)(s->serving + s->gathered);
    es_record(lp, "jobs_found", found);
    es_record(lp, "jobs_at_stations", found + 1);
    s->gathered++;
    s->gathered_births += birth;
    if (s->serving == 0)
        start_busy_period(lp, es_params(lp), s);
}

/* No job leaves the torus, so there each visit counts as a job, born as it reaches the station. */
static void depart(es_lp *lp, station *s, double now)
{
    const es_qn_params *const p = es_params(lp);
    const bool closed = p->topology == ES_QN_TORUS;
    const bool passed = pass_on(lp, p, closed ? now + p->delay : s->serving_birth);
    if (closed || !passed) {
        s->done++;
        s->sojourns += now - s->serving_birth;
        es_record(lp, "jobs_done", 1);
        es_record(lp, "mean_sojourn", now - s->serving_birth);
    }
    s->serving--;
    es_record(lp, "jobs_at_stations", (double)(s->serving + s->gathered));
    if (s->serving + s->gathered > 0) {
        start_service(lp, p, s);
    } else {
        s->busy_before += now - s->busy_since;
        es_record(lp, "utilisation", 0);
    }
}

static void station_init(es_lp *lp, void *own)
{
    const es_qn_params *const p = es_params(lp);
    station *const s = own;
    if (p->topology == ES_QN_TORUS && p->jobs > 0) {
        s->gathered = p->jobs;
        es_record(lp, "jobs_at_stations", (double)p->jobs);
        start_busy_period(lp, p, s);
    }
}

static void station_event(es_lp *lp, void *own, const es_event *event)
{
    if (event->size > 0)
        arrive(lp, own, *(const double *)event->payload);
    else
        depart(lp, own, event->time);
}

static void source_init(es_lp *lp, void *unused)
{
    (void)unused;
    const es_qn_params *const p = es_params(lp);
    es_send(lp, es_id(lp), es_random_exponential(lp, p->interarrival), NULL, 0);
}

/* A job is born as it reaches its first station. */
static void source_event(es_lp *lp, void *unused, const es_event *event)
{
    const es_qn_params *const p = es_params(lp);
    pass_on(lp, p, event->time + p->delay);
    source_init(lp, unused);
}

static const es_lp_type station_type = {
    .name = "station", .state_size = sizeof(station), .init = station_init, .event = station_event};

static const es_lp_type source_type = {
    .name = "source", .init = source_init, .event = source_event};

static void setup(es_setup *model, void *own)
{
    es_qn_params *const p = own;
    if (!es_qn_settle(model, p))
        return;
    es_add_lps(model, &station_type, p->stations);
    es_add_lps(model, &source_type, p->sources);
    for (uint64_t id = 0; id < p->stations + p->sources; id++) {
        uint64_t exits[ES_QN_MOST_EXITS];
        const uint32_t count = es_qn_exits(p, id, exits);
        for (uint32_t i = 0; i < count; i++)
            es_add_link(model, id, exits[i], p->delay);
    }
    es_set_lookahead(model, p->delay); /* a torus of one station has no links to give it */
    es_set_mapping(model, es_qn_rank_of);
    es_add_result(model, "jobs_done", ES_SUM);
    es_add_result(model, "mean_sojourn", ES_MEAN);
    es_add_result(model, "utilisation", ES_LEVEL);
    es_add_result(model, "jobs_at_stations", ES_LEVEL);
    es_add_result(model, "jobs_found", ES_DISTRIBUTION);
}

const es_model es_queueing = {
    .abi = ES_ABI,
    .name = "queueing",
    .help = "Tay and Teo's queueing networks: a pipeline, an Omega network and a torus",
    .options = options,
    .params_size = sizeof(es_qn_params),
    .setup = setup,
};
