/* The switches that run a protocol as its textbook has it. The cluster is simulated and its timing
 * fixed, so every count is exact. */
#include "test/system/simulated.h"

#define UNTHROTTLED "--timewarp.throttle=none --run.batching=false "

static const char *const protocols[] = {"timewarp", "wolf", "cmb", "treebarrier", "timestepped"};

/* Two ranks send each other one report in a round. */
START_TEST(without_batching_every_message_is_a_packet)
{
    g_autoptr(job) batched = simulate(2, "--end=10 --protocol=%s", protocols[_i]);
    g_autoptr(job) run = simulate(2, "--end=10 --protocol=%s --run.batching=false", protocols[_i]);
    ck_assert_str_eq(job_text(run, "digest"), job_text(batched, "digest"));
    const uint64_t records = job_count(run, "events_remote") + job_count(run, "null_messages");
    ck_assert_uint_ge(job_count(run, "mpi_messages"), records + 2 * job_count(run, "gvt_rounds"));
    ck_assert_uint_lt(job_count(batched, "mpi_messages"), records);
}
END_TEST

START_TEST(without_batching_a_poll_follows_every_event)
{
    g_autoptr(job) run = simulate(1,
                                  "--end=1 --protocol=%s --run.batching=false "
                                  "--simgrid.event=1ns --simgrid.poll=1us",
                                  protocols[_i]);
    const double events = job_number(run, "events_committed");
    ck_assert_double_eq_tol(job_number(run, "wall_s") * 1e6, 1.1 * events, 0.15 * events);
}
END_TEST

/* No rank ever waits for the other, until its events run out. */
START_TEST(rounds_come_at_the_stated_interval)
{
    const uint32_t interval = _i ? 1000 : 50;
    g_autoptr(job) run =
        simulate(2,
                 UNTHROTTLED "--protocol=timewarp --end=40 --phold.remote=0 --simgrid.event=1ms "
                             "--timewarp.gvt_interval=%u",
                 interval);
    ck_assert_double_eq_tol(job_number(run, "gvt_rounds"),
                            job_number(run, "events_committed") / 2 / interval, 3);
}
END_TEST

/* A call can only pause a rank that looks at the network before the release is there too. */
START_TEST(wolf_calls_pause_ranks_and_save_rollbacks)
{
    static const char flags[] = UNTHROTTLED "--simgrid.event=10us --end=30 --phold.lookahead=1";
    g_autoptr(job) warp = simulate(4, "%s --protocol=timewarp", flags);
    g_autoptr(job) wolf = simulate(4, "%s --protocol=wolf", flags);
    ck_assert_uint_gt(job_count(wolf, "protocol_details.wolf_pauses"),
                      job_count(wolf, "wolf_calls") / 2);
    ck_assert_uint_lt(job_count(wolf, "events_rolled_back"),
                      job_count(warp, "events_rolled_back") / 2);
}
END_TEST

/* Alone, a rank does the work of four cores and the network. In the star they work side by side. */
START_TEST(a_cycle_accurate_chip_works_in_every_tick)
{
    static const char chip[] = "--model=multicore --multicore.cores=4 --end=100";
    static const char loads[] = "--multicore.grain=1ms --multicore.network_grain=2ms";
    g_autoptr(job) plain = simulate(1, "%s", chip);
    g_autoptr(job) alone = simulate(1, "%s %s", chip, loads);
    g_autoptr(job) star = simulate(5, "%s %s --protocol=treebarrier", chip, loads);
    ck_assert_double_eq_tol(job_number(alone, "wall_s"), 100 * 6e-3, 0.01);
    ck_assert_double_eq_tol(job_number(star, "wall_s"), 100 * 2e-3, 0.01);
    ck_assert_str_eq(job_text(star, "digest"), job_text(alone, "digest"));
    ck_assert_uint_eq(job_count(alone, "results.instructions"),
                      job_count(plain, "results.instructions"));
}
END_TEST

int main(void)
{
    if (!simulator_is_built())
        return SKIPPED;
    TCase *const tests = tcase_create("textbook");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, without_batching_every_message_is_a_packet, protocols);
    add_table_test(tests, without_batching_a_poll_follows_every_event, protocols);
    tcase_add_loop_test(tests, rounds_come_at_the_stated_interval, 0, 2);
    tcase_add_test(tests, wolf_calls_pause_ranks_and_save_rollbacks);
    tcase_add_test(tests, a_cycle_accurate_chip_works_in_every_tick);
    return run_suite("textbook", tests);
}
