/* The epidemic against shortest paths and against theory. With arguments, this program runs the
 * model `draws` instead, which shows the tests each LP's random numbers. */
#include "ergosim.h"
#include "test/system/model_runs.h"

#include <math.h>

enum {
    NODES = 300,
    SOURCE = 7, /* the best connected */
    DRAWS = 48  /* more than any node has neighbours */
};

#define ON_GRAPH "--model=epidemic --epidemic.graph=g.txt "

static bool linked[NODES][NODES];

static uint32_t id_of(uint32_t node)
{
    return 5 * node;
}

/* A random graph with gaps between its ids. The loops make each node part of it. */
static void write_graph(void)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    g_autoptr(GString) text = g_string_new(NULL);
    for (uint32_t i = 0; i < 2 * NODES; i++) {
        const uint32_t a = i < 20 ? SOURCE : (uint32_t)g_rand_int_range(dice, 0, NODES);
        const uint32_t b = (uint32_t)g_rand_int_range(dice, 0, NODES);
        linked[a][b] = linked[b][a] = a != b;
        g_string_append_printf(text, "%u %u\n%u %u\n", id_of(a), id_of(b), id_of(i / 2),
                               id_of(i / 2));
    }
    write_text("g.txt", text->str);
}

static void write_draws(es_lp *lp, G_GNUC_UNUSED void *state)
{
    for (uint32_t i = 0; i < DRAWS; i++)
        es_write_row(lp, "draws", "%.17g", es_random_exponential(lp, 1));
}

static void no_event(G_GNUC_UNUSED es_lp *lp, G_GNUC_UNUSED void *state,
                     G_GNUC_UNUSED const es_event *event)
{
}

static void set_up_draws(es_setup *setup, G_GNUC_UNUSED void *params)
{
    es_add_lps(setup, &(es_lp_type){.init = write_draws, .event = no_event}, NODES);
    es_add_table(setup, "draws", "value");
}

static const es_model draws_model = {.abi = ES_ABI, .name = "draws", .setup = set_up_draws};

typedef struct disease {
    const char *flags;
    double latent, transmission, recovery; /* a recovery of 0 is never */
    uint32_t source;
} disease;

static const disease diseases[] = {
    {"--epidemic.transmission=0 --epidemic.recovery=never --epidemic.source=0", 1, 0, 0, 0},
    {"--epidemic.latent=500 --epidemic.transmission=900 --epidemic.recovery=never", 500, 900, 0,
     SOURCE},
    {"--epidemic.latent=0.25 --epidemic.transmission=2 --epidemic.recovery=3", 0.25, 2, 3, SOURCE},
    {"--epidemic.latent=0", 0, 4, 4, SOURCE},
};

/* Dijkstra's algorithm, over the edges whose delay is less than their node's infectious time. */
static void find_distances(const disease *d, const table *draws, double distance[NODES])
{
    bool done[NODES] = {false};
    for (uint32_t node = 0; node < NODES; node++)
        distance[node] = node == d->source ? 0 : INFINITY;
    for (uint32_t round = 0; round < NODES; round++) {
        uint32_t nearest = NODES;
        for (uint32_t node = 0; node < NODES; node++)
            if (!done[node] && (nearest == NODES || distance[node] < distance[nearest]))
                nearest = node;
        done[nearest] = true;
        uint32_t draw = nearest * DRAWS;
        const double infectious =
            d->recovery > 0 ? d->recovery * table_number(draws, draw++, "value") : INFINITY;
        for (uint32_t node = 0; node < NODES; node++) {
            if (!linked[nearest][node])
                continue;
            const double wait = d->transmission * table_number(draws, draw++, "value");
            if (wait < infectious)
                distance[node] = fmin(distance[node], distance[nearest] + d->latent + wait);
        }
    }
}

START_TEST(infection_times_are_shortest_paths)
{
    write_graph();
    g_autoptr(job) drawing = job_run((job_spec){.program = "test/system/epidemic"}, "run --out=d");
    assert_status(drawing, 0);
    g_autoptr(table) draws = table_read("d/tables/draws.csv");
    double distance[NODES];
    find_distances(&diseases[_i], draws, distance);
    uint32_t reached = 0;
    for (uint32_t node = 0; node < NODES; node++)
        reached += distance[node] < INFINITY;
    ck_assert(reached > NODES / 3 && reached < NODES);

    g_autofree char *flags = g_strconcat(ON_GRAPH, diseases[_i].flags, NULL);
    g_autoptr(job) run = run_model(flags);
    ck_assert_double_eq(job_number(run, "results.infected"), reached);
    ck_assert_double_eq_tol(job_number(run, "results.attack_rate"), (double)reached / NODES, 1e-12);
    g_autoptr(table) infections = table_read("out/tables/infections.csv");
    g_autoptr(table) transmissions = table_read("out/tables/transmissions.csv");
    ck_assert_uint_eq(infections->rows->len, reached);
    for (uint32_t row = 0; row < reached; row++) {
        const uint32_t node = (uint32_t)table_number(infections, row, "node") / id_of(1);
        ck_assert_double_eq_tol(table_number(infections, row, "time"), distance[node], 1e-9);
        if (row == 0)
            continue;
        const uint32_t by = (uint32_t)table_number(transmissions, row - 1, "source") / id_of(1);
        ck_assert_double_eq(table_number(transmissions, row - 1, "target"), id_of(node));
        ck_assert(linked[by][node] && distance[by] < distance[node]);
    }
}

/* On a path that is infected at once, node k is exposed from k to k + 1, and then infectious. */
static void write_path(uint32_t nodes)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (uint32_t node = 1; node < nodes; node++)
        g_string_append_printf(text, "%u %u\n", node - 1, node);
    write_text("g.txt", text->str);
}

#define ALONG_PATH ON_GRAPH "--epidemic.source=0 --epidemic.transmission=0 "

START_TEST(the_stages_last_as_long_as_they_should)
{
    write_path(4000);
    g_autoptr(job) run = run_model(ALONG_PATH "--epidemic.recovery=5 --end=4000");
    ck_assert_double_eq(job_number(run, "results.nodes"), 4000);
    ck_assert_double_eq(job_number(run, "results.edges"), 3999);
    ck_assert_double_eq(job_number(run, "results.infection_time_max"), 3999);
    ck_assert_double_eq_tol(job_number(run, "results.susceptible"), 1999.5, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "results.exposed"), 1, 1e-6);
    ck_assert_double_eq_tol(job_number(run, "results.infectious"), 5, 0.25);
    ck_assert_double_eq_tol(job_number(run, "results.recovered"), 1999.5 - 5, 0.25);
}

START_TEST(it_stops_soon_after_the_chosen_node)
{
    static const char flags[] = ALONG_PATH "--epidemic.until=40";
    write_path(100);
    g_autoptr(job) run = run_model(flags);
    ck_assert_str_eq(job_text(run, "status"), "completed");
    ck_assert_double_eq(job_number(run, "results.infected"), 41);
    assert_protocols_agree(run, flags, (const char *const[]){"infections", "levels", NULL});
}

START_TEST(every_protocol_and_the_checker_agree)
{
    write_graph();
    g_autoptr(job) run = run_model(ON_GRAPH);
    ck_assert_double_gt(job_number(run, "results.attack_rate"), 0.3);
    assert_protocols_agree(run, ON_GRAPH,
                           (const char *const[]){"infections", "transmissions", "levels", NULL});
    g_autoptr(job) check = job_run((job_spec){0}, "check " ON_GRAPH);
    assert_status(check, 0);
}

static const char *const refusals[][2] = {
    {"--model=epidemic", "epidemic.graph: it is not set"},
    {ON_GRAPH "--epidemic.format=mtx", "g.txt:1: the count of nodes must be"},
    {ON_GRAPH "--epidemic.source=5", "g.txt has no node '5': its ids lie between 0 and 4"},
    {ON_GRAPH "--epidemic.until=last", "epidemic.until: g.txt has no node 'last'"},
};

START_TEST(bad_input_is_refused)
{
    write_path(5);
    g_autoptr(job) run = job_run((job_spec){0}, "run %s", refusals[_i][0]);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][1]);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return es_main(argc, argv, (const es_model *const[]){&draws_model, NULL});
    TCase *const tests = tcase_create("epidemic");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, infection_times_are_shortest_paths, diseases);
    tcase_add_test(tests, the_stages_last_as_long_as_they_should);
    tcase_add_test(tests, it_stops_soon_after_the_chosen_node);
    tcase_add_test(tests, every_protocol_and_the_checker_agree);
    add_table_test(tests, bad_input_is_refused, refusals);
    return run_suite("epidemic", tests);
}
