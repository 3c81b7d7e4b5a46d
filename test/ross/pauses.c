/* When a GVT hook is called, what it sees and what it may do, through test/ross/hooks.c. */
#include "test/system/table.h"

static job_spec hooks(uint32_t ranks)
{
    return (job_spec){.program = "test/ross/hooks", .ranks = ranks};
}

/* The first four are what a sequential run of ROSS 8.1.1 prints. */
static const struct {
    const char *arguments, *calls, *total;
} courses[] = {
    {"-- 2.1 3 20", "[2.1 after 3, now 2] [3 after 4, now 2] [20 past after 18, now 9] ", "18"},
    {"--last-send=4 -- 2.1 7 8 9", "[2.1 after 3, now 2] [7 past after 8, now 4] ", "8"},
    {"-- 0 9.9 9.95", "[0 after 0, now 0] [9.9 past after 18, now 9] ", "18"},
    {"", "", "18"},
    {"-- 3 3", "[3 after 4, now 2] [3 after 5, now 3] ", "18"},
    {"--last-send=2 --quirk=revive -- 5 6 7",
     "[5 past after 4, now 2] [6 past after 5, now 2] [7 past after 6, now 2] ", "6"},
};

START_TEST(a_hook_sees_the_same_under_every_protocol)
{
    static const char *const protocols[] = {"sequential", "timewarp", "cmb"};
    for (size_t i = 0; i < G_N_ELEMENTS(protocols); i++) {
        g_autoptr(job) run =
            job_run(hooks(i > 0 ? 2 : 0), "--protocol=%s %s", protocols[i], courses[_i].arguments);
        assert_status(run, 0);
        g_autofree char *calls = g_strndup(run->out, strcspn(run->out, "\n"));
        ck_assert_str_eq(calls, courses[_i].calls);
        g_autofree char *total = g_strdup_printf("\n%s in all\n", courses[_i].total);
        assert_contains(run->out, total);
    }
}

static const struct {
    const char *arguments;
    uint32_t ranks;
    int status;
    const char *out, *err;
} oddities[] = {
    {"--quirk=from_event", .out = "[3.1 after 5, now 3] \n"},
    {"--quirk=send_and_take -- 2.1", .out = "\n18 in all"},
    {"--quirk=lower_end -- 2.1", .out = "\n5 in all"},
    {"--quirk=lower_end -- 2.1 3.1 3.2", .out = "[3.1 past after 5, now 3] \n"},
    {"--synch=6 -- 2.1", .out = "[2.1 after 3, now 2] \n"},
    {"-- 3 1", .out = "[3 after 5", .err = "at 3 asked for the next at 1, so that comes after"},
    {"--quirk=every", .out = "\n18 in all", .err = "a sequential run has no GVT rounds"},
    {"--quirk=every --synch=2", 2, .out = "[2.25 after 3, now 2] [4 after 6, now 3] "},
    {"--quirk=every --protocol=cmb", .status = 1, .err = "not supported under cmb"},
    {"--quirk=from_event --protocol=wolf", .status = 1, .err = "only a sequential run allows"},
    {"--quirk=lower_end --protocol=wolf -- 2.1", .status = 1, .err = "g_tw_ts_end changed"},
    {"--quirk=uneven --synch=3 -- 2", 2, 1, .err = "one number on all ranks, but runs from 2 to 3"},
    {"--quirk=take_in_event", .status = 1, .err = "tw_pq_dequeue may be called only in the GVT"},
    {"--quirk=late -- 2.5", .status = 1, .err = "an event for the earlier time 2.0625"},
    {"--quirk=queue_late -- 2.5", .status = 1, .err = "an event for the earlier time 2\n"},
    {"--quirk=queue_fresh -- 2.5", .status = 1, .err = "only an event that came from tw_pq_dequ"},
    {"--quirk=redirect -- 2.5", .status = 1, .err = "whose dest_lp was changed"},
    {"-- nan", .status = 1, .err = "a time that is not a number"},
};

START_TEST(an_odd_hook_ends_as_expected)
{
    g_autoptr(job) run = job_run(hooks(oddities[_i].ranks), "%s", oddities[_i].arguments);
    assert_status(run, oddities[_i].status);
    if (oddities[_i].out)
        assert_contains(run->out, oddities[_i].out);
    if (oddities[_i].err)
        assert_contains(run->err, oddities[_i].err);
}

int main(void)
{
    TCase *const tests = tcase_create("pauses");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, a_hook_sees_the_same_under_every_protocol, courses);
    add_table_test(tests, an_odd_hook_ends_as_expected, oddities);
    return run_suite("ross_pauses", tests);
}
