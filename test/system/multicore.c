/* The multicore's results, and the nulls that each policy sends in its star. */
#include "test/system/launch.h"

static job *simulate(uint32_t ranks, const char *flags)
{
    job *const run = job_run((job_spec){.ranks = ranks, .timeout_s = 280},
                             "run --json --model=multicore %s", flags);
    assert_status(run, 0);
    return run;
}

/* With one core, the only miss makes four journeys, and nothing gets in their way. */
START_TEST(a_lone_miss_takes_the_sum_of_its_stages)
{
    const int lookups = 4 * 5;               /* the L1 and the slice, there and back */
    const int journey = 1 + 2 + 1 + 2 + 1;   /* three links, and two interfaces */
    const int routers = (1 + 2 + 2 + 1) * 4; /* three stages and a link each */
    const int tails = 2 * (4 + 2);           /* four more flits; the last waits for a credit */
    const int latency = lookups + 4 * journey + routers + tails + 70;
    g_autoptr(job) run = simulate(0, "--multicore.cores=1 --multicore.miss_rate=0 --end=1000 "
                                     "--multicore.accesses=1 --multicore.memory_latency=70");
    ck_assert_int_eq(job_count(run, "results.miss_latency"), latency);
    ck_assert_int_eq(job_count(run, "results.instructions"), 999 - latency);
    ck_assert_double_eq(job_number(run, "results.l1_miss_rate"), 1.0 / (999 - latency));
    ck_assert_double_eq(job_number(run, "results.l2_miss_rate"), 1);
}

/* A drawn line is in a full cache by the cache's share of the region. */
START_TEST(miss_rates_follow_from_the_sizes)
{
    g_autoptr(job) run =
        simulate(0, "--multicore.cores=4 --multicore.miss_rate=0.1 --multicore.sharing=0 "
                    "--multicore.l1_size=4KB --multicore.l2_size=32KB "
                    "--multicore.private_size=16KB --end=600000");
    const double instructions = job_number(run, "results.instructions");
    const double misses = 0.3 * instructions * job_number(run, "results.l1_miss_rate");
    ck_assert_double_eq_tol(job_number(run, "results.l1_miss_rate"), 0.1 * (1 - 0.25), 0.003);
    /* All four regions fit in the L2, which misses once on each of their 256 lines. */
    ck_assert_double_eq_tol(misses * job_number(run, "results.l2_miss_rate"), 4 * 256, 20);
    /* In each tick a core runs an instruction or waits for a miss. */
    ck_assert_double_eq_tol(instructions + misses * job_number(run, "results.miss_latency"),
                            4 * 600000, 24000);
}

START_TEST(only_writes_to_shared_lines_cause_more_misses)
{
    g_autofree char *flags =
        g_strdup_printf("--multicore.cores=4 --multicore.sharing=1 --multicore.shared_size=512 "
                        "--multicore.miss_rate=0.5 --multicore.stores=%s --end=50000",
                        _i ? "0.3" : "0");
    g_autoptr(job) run = simulate(0, flags);
    if (_i)
        ck_assert_double_gt(job_number(run, "results.l1_miss_rate"), 0.2);
    else
        ck_assert_double_lt(job_number(run, "results.l1_miss_rate"), 0.001);
}

static double nulls_per_link_tick(const char *policy, const job *sequential)
{
    g_autofree char *flags = g_strdup_printf("--end=1000 --protocol=cmb --cmb.nulls=%s", policy);
    g_autoptr(job) run = simulate(17, flags);
    ck_assert_str_eq(job_text(run, "digest"), job_text(sequential, "digest"));
    ck_assert_uint_eq(job_count(run, "protocol_details.links"), 2 * 16);
    json_t *link = NULL;
    size_t i = 0;
    json_array_foreach(job_field(run, "protocol_details.nulls_by_link"), i, link)
    {
        ck_assert(json_integer_value(json_object_get(link, "from")) == 0 ||
                  json_integer_value(json_object_get(link, "to")) == 0);
        if (g_str_equal(policy, "safe"))
            ck_assert_int_eq(json_integer_value(json_object_get(link, "nulls")), 2 * 1000);
    }
    if (g_str_equal(policy, "auto"))
        ck_assert_str_eq(job_text(run, "protocol_details.nulls"), "forecast");
    return job_number(run, "protocol_details.nulls_per_link_tick");
}

START_TEST(each_policy_sends_fewer_nulls_in_the_star_of_17)
{
    g_autoptr(job) sequential = simulate(0, "--end=1000");
    const double safe = nulls_per_link_tick("safe", sequential);
    const double blocked = nulls_per_link_tick("blocked", sequential);
    ck_assert_double_eq(safe, 2);
    ck_assert_double_lt(blocked, safe / 2);
    ck_assert_double_le(nulls_per_link_tick("auto", sequential), blocked * (1 - 0.29));
}

static const char *const refusals[][2] = {
    {"--multicore.cores=65", "multicore.cores"},
    {"--multicore.l1_size=1000", "multicore.l1_size: 1000 bytes are no whole number of sets"},
    {"--multicore.l2_size=64", "multicore.l2_size: 64 bytes are no whole number of sets"},
    {"--multicore.l2_size=0", "multicore.l2_size"},
    {"--multicore.shared_size=100",
     "multicore.shared_size: 100 bytes are no whole number of lines"},
};

START_TEST(bad_settings_are_refused)
{
    g_autoptr(job) run = job_run((job_spec){0}, "run --model=multicore %s", refusals[_i][0]);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][1]);
}

int main(void)
{
    TCase *const tests = tcase_create("multicore");
    tcase_add_test(tests, a_lone_miss_takes_the_sum_of_its_stages);
    tcase_add_test(tests, miss_rates_follow_from_the_sizes);
    tcase_add_loop_test(tests, only_writes_to_shared_lines_cause_more_misses, 0, 2);
    tcase_add_test(tests, each_policy_sends_fewer_nulls_in_the_star_of_17);
    add_table_test(tests, bad_settings_are_refused, refusals);
    return run_suite("multicore", tests);
}
