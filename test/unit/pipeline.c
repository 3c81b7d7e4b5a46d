/* The controller and a processing thread, stepped by hand so that each race comes out one way. */
#include "protocols/timewarp/threads/pipeline.h"
#include "engine/run/internal.h"
#include "protocols/protocols.h"
#include "test/unit/alone.h"

static es_config *config;
static es_sim *sim;
static es_pipeline *pipeline;

/* The state spells out the times of the LP's events, a digit each. At time 1 it sends itself 2. */
static void event(es_lp *lp, void *state, const es_event *event)
{
    *(uint64_t *)state = *(uint64_t *)state * 10 + (uint64_t)event->time;
    if (event->time == 1)
        es_send(lp, es_id(lp), 1, NULL, 0);
}

static void setup(es_setup *model, G_GNUC_UNUSED void *params)
{
    es_add_lps(model, &(es_lp_type){.state_size = sizeof(uint64_t), .event = event}, 2);
}

static const es_model digits = {.abi = ES_ABI, .name = "digits", .setup = setup};

static void open_with_checkpoint(const char *interval)
{
    const es_section own = es_model_section(&digits);
    config = es_config_new();
    es_config_declare(config, &es_run_section);
    es_config_declare(config, &es_timewarp_section);
    es_config_declare(config, &own);
    ck_assert(es_config_assign(config, "timewarp.workers", "1", NULL) &&
              es_config_assign(config, "timewarp.checkpoint", interval, NULL) &&
              es_config_resolve(config, NULL));
    sim = es_sim_open(
        &(es_job){
            .comm = MPI_COMM_SELF, .config = config, .model = &digits, .protocol = &es_timewarp},
        NULL);
    es_gvt_init(sim->protocol_state);
    pipeline = ((es_warp *)sim->protocol_state)->pipeline;
}

static void close_all(void)
{
    es_sim_close(sim);
    es_config_free(config);
}

static void arrive(uint64_t lp, double time)
{
    const es_stamp stamp = {.time = time, .sender = 9, .seq = lp, .tag = 1};
    es_pe_enqueue(&sim->pe, &stamp, es_lps_handle(&sim->pe.lps, lp), NULL, 0);
}

static void control(void)
{
    es_pipeline_step(pipeline, (es_warp_limit){.until = INFINITY, .events = 100});
}

static void work(uint32_t records)
{
    es_worker_step(pipeline->views[0].worker, records);
}

static void run_out(void)
{
    for (int i = 0; i < 20; i++) {
        control();
        work(100);
    }
}

static uint64_t digits_of(uint64_t lp)
{
    return *(const uint64_t *)(void *)es_lps_by_index(&sim->pe.lps, lp)->state;
}

START_TEST(a_squash_in_time_restores_nothing)
{
    open_with_checkpoint("10");
    arrive(0, 3);
    arrive(0, 5);
    arrive(1, 6);
    arrive(0, 7);
    control();
    work(1);
    arrive(0, 4);
    control();
    ck_assert_uint_eq(sim->pe.counters[ES_SQUASHES], 1);
    ck_assert_double_eq(es_pipeline_earliest(pipeline).time, 4);
    work(100);
    ck_assert_uint_eq(digits_of(0), 3);
    ck_assert_uint_eq(digits_of(1), 6);
    run_out();
    ck_assert_uint_eq(digits_of(0), 3457);
    ck_assert_uint_eq(pipeline->restores, 0);
    ck_assert_uint_eq(sim->pe.counters[ES_EVENTS_ROLLED_BACK], 0);
    ck_assert_uint_eq(sim->pe.counters[ES_EVENTS_PROCESSED], 5);
}
END_TEST

START_TEST(a_late_squash_restores_the_state)
{
    open_with_checkpoint("10");
    arrive(0, 3);
    arrive(0, 5);
    arrive(0, 7);
    control();
    work(2);
    arrive(0, 4);
    control();
    ck_assert_uint_eq(digits_of(0), 35); /* not before the echo may the controller touch it */
    run_out();
    ck_assert_uint_eq(digits_of(0), 3457);
    ck_assert_uint_eq(sim->pe.counters[ES_SQUASHES], 1);
    ck_assert_uint_eq(pipeline->restores, 1);
    ck_assert_uint_eq(sim->pe.counters[ES_EVENTS_ROLLED_BACK], 1);
}
END_TEST

START_TEST(an_earlier_send_to_itself_squashes)
{
    open_with_checkpoint("10");
    arrive(0, 1);
    arrive(0, 5);
    control();
    work(1);
    run_out();
    ck_assert_uint_eq(digits_of(0), 125);
    ck_assert_uint_eq(sim->pe.counters[ES_SQUASHES], 1);
    ck_assert_uint_eq(sim->pe.counters[ES_EVENTS_ROLLED_BACK], 0);
}
END_TEST

START_TEST(a_bubble_holds_only_its_lp_until_the_checkpoint)
{
    open_with_checkpoint("1");
    arrive(0, 3);
    arrive(0, 5);
    arrive(1, 6);
    control();
    ck_assert_uint_eq(sim->pe.counters[ES_BUBBLES], 1);
    work(1);
    control(); /* the event is back, but the bubble is not */
    work(100);
    ck_assert_uint_eq(digits_of(0), 3);
    ck_assert_uint_eq(digits_of(1), 6);
    control();
    const es_warp *const warp = sim->protocol_state;
    es_entry *const entry =
        es_history_at(&warp->history, es_lps_by_index(&sim->pe.lps, 0)->history);
    ck_assert(entry->saved && entry->stamp.time == 5);
    ck_assert_uint_eq(*(const uint64_t *)(void *)es_entry_saved(entry), 3);
    run_out();
    ck_assert_uint_eq(digits_of(0), 35);
}
END_TEST

START_TEST(depth_follows_squashes)
{
    open_with_checkpoint("10");
    const uint32_t first = pipeline->views[0].depth;
    double time = 10;
    for (int i = 0; i < 200; i++) {
        arrive(0, time++);
        run_out();
    }
    ck_assert_uint_gt(pipeline->views[0].depth, first);
    for (int i = 0; i < 200; i++) {
        arrive(0, time + 1);
        control();
        arrive(0, time);
        run_out();
        time += 2;
    }
    ck_assert_uint_lt(pipeline->views[0].depth, first);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("pipeline");
    tcase_add_checked_fixture(tests, NULL, close_all);
    tcase_add_test(tests, a_squash_in_time_restores_nothing);
    tcase_add_test(tests, a_late_squash_restores_the_state);
    tcase_add_test(tests, an_earlier_send_to_itself_squashes);
    tcase_add_test(tests, a_bubble_holds_only_its_lp_until_the_checkpoint);
    tcase_add_test(tests, depth_follows_squashes);
    return run_suite_with_mpi("pipeline", tests);
}
