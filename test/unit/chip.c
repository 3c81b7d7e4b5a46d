/* The multicore's invariants, which the audit checks, under loads that bring out every race. */
#include "test/unit/alone.h"
#include "test/unit/chip_audit.h"

#define TINY_CACHES "multicore.l1_size=256 multicore.l2_size=256 multicore.memory_latency=3 "
#define BUSY "multicore.accesses=1 multicore.miss_rate=0.7 multicore.stores=0.5 "

static const char *const loads[] = {
    "run.end=5000",
    TINY_CACHES BUSY "multicore.cores=1 run.end=20000",
    TINY_CACHES BUSY
    "multicore.cores=2 multicore.sharing=1 multicore.shared_size=1KB run.end=20000",
    TINY_CACHES BUSY
    "multicore.cores=5 multicore.sharing=0.8 multicore.shared_size=2KB run.end=9000",
    /* One line, and so one home, for all. */
    TINY_CACHES "multicore.cores=9 multicore.sharing=1 multicore.shared_size=64 run.end=12000",
    /* Rings long enough to deadlock without a second lane. */
    BUSY "multicore.cores=64 multicore.l1_size=256 multicore.private_size=512 multicore.sharing=0 "
         "multicore.memory_latency=1 run.end=8000",
};

START_TEST(invariants_hold_and_no_core_starves)
{
    const chip_findings found = audit_chip(loads[_i]);
    ck_assert_uint_gt(found.written_lines, 0);
    ck_assert_uint_gt(found.exact_forecasts, 0);
    ck_assert_double_lt(found.longest_miss, 4000);
}

START_TEST(invariants_hold_through_every_race)
{
    const chip_findings found =
        audit_chip(TINY_CACHES BUSY "multicore.cores=16 multicore.sharing=0.7 run.end=30000 "
                                    "multicore.shared_size=1KB multicore.private_size=512");
    ck_assert_uint_gt(found.shared_lines, 0);
    ck_assert_uint_gt(found.lost_upgrades, 0);
    ck_assert_uint_gt(found.crossed_writebacks, 0);
    ck_assert_uint_gt(found.full_writeback_buffers, 0);
    ck_assert_uint_gt(found.spent_packet_credits, 0);
    ck_assert_uint_gt(found.spent_flit_credits, 0);
    ck_assert_uint_gt(found.wrapped_flits, 0);
    ck_assert_double_lt(found.longest_miss, 4000);
}

int main(void)
{
    TCase *const tests = tcase_create("chip");
    add_table_test(tests, invariants_hold_and_no_core_starves, loads);
    tcase_add_test(tests, invariants_hold_through_every_race);
    return run_suite_with_mpi("chip", tests);
}
