/* Seeded random models that are killed or interrupted up to three times, and each time resumed
 * under another protocol on another number of ranks, against the unbroken run. ERGOSIM_CASES sets
 * how many. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "test/rig/workloads.h"
#include "test/system/table.h"

enum {
    CASES_PER_TEST = 10,
    MOST_FATES = 3
};

typedef struct seen {
    uint32_t resumed, resumed_twice, killed, on_fewer_ranks;
} seen;

static job *run_rig(uint32_t ranks, const char *fate, const char *words, const char *flags)
{
    g_auto(GStrv) each = g_strsplit(words, " ", -1);
    g_autoptr(GString) line = g_string_new(NULL);
    for (char **word = each; *word; word++)
        if (**word)
            g_string_append_printf(line, " --%s", *word);
    g_autofree char *env = g_strdup_printf("'RIG_FATE=%s'", fate);
    return job_run(
        (job_spec){.ranks = ranks > 1 ? ranks : 0, .program = "test/rig/rig", .env = env},
        "run --json --quiet%s %s", line->str, flags);
}

static void assert_same_file(const char *path, const char *other, const job *run)
{
    g_autofree char *expected = read_text(path);
    g_autofree char *found = read_text(other);
    ck_assert_msg(g_str_equal(expected, found), "%s differs after %s", other, run->command);
}

static void assert_unbroken(const job *whole, const job *last)
{
    static const char *const fields[] = {"digest",          "results",     "events_committed",
                                         "last_event_time", "stop_reason", "tables"};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        ck_assert_msg(json_equal(job_field(whole, fields[i]), job_field(last, fields[i])),
                      "%s differs after %s", fields[i], last->command);
    assert_same_file("whole.csv", "broken.csv", last);
    json_t *const tables = job_field(whole, "tables");
    for (void *at = json_object_iter(tables); at; at = json_object_iter_next(tables, at)) {
        g_autofree char *expected =
            g_strdup_printf("whole/tables/%s.csv", json_object_iter_key(at));
        g_autofree char *found = g_strdup_printf("broken/tables/%s.csv", json_object_iter_key(at));
        assert_same_file(expected, found, last);
    }
    ck_assert(!g_file_test("broken/snapshot", G_FILE_TEST_EXISTS));
}

/* The options of an earlier part stay in force, so each part undoes those that may not fit. */
static char *draw_part(GRand *dice, const workload *load, uint32_t ranks)
{
    GString *const words =
        g_string_new("run.memory=auto cmb.nulls=auto timewarp.throttle=auto timewarp.window=none");
    if (g_rand_int_range(dice, 0, 4) > 0)
        draw_way(dice, load, words);
    else
        g_string_append(words, ranks == 1 ? " run.protocol=sequential" : " run.protocol=auto");
    g_string_append_printf(words, " snapshot.every=%s", PICK(dice, "100us", "1ms", "never"));
    return g_string_free(words, FALSE);
}

static void run_case(uint32_t seed, seen *counts)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
    const workload load = draw_workload(dice);
    g_autofree char *model = g_strdup_printf("%s run.seed=%u", load.words, seed);
    g_autoptr(job) whole = run_rig(1, "0 0 0", model, "--out whole --trace whole.csv --overwrite");
    assert_status(whole, 0);
    const double events = job_number(whole, "events_committed");
    remove_tree("broken");
    for (uint32_t part = 0, before = 0;; part++) {
        const uint32_t ranks = (uint32_t)g_rand_int_range(dice, 1, 5);
        const int number = part == MOST_FATES ? 0 : g_rand_boolean(dice) ? SIGKILL : SIGTERM;
        const int32_t steps = g_rand_int_range(dice, 1, 20 + (int32_t)(events / 8 / ranks));
        g_autofree char *fate = g_strdup_printf(
            "%d %d %d", number, g_rand_int_range(dice, 0, (int32_t)ranks), number ? steps : 0);
        g_autofree char *way = draw_part(dice, &load, ranks);
        const bool resumes = g_file_test("broken/snapshot/manifest.json", G_FILE_TEST_EXISTS);
        g_autofree char *words = g_strjoin(" ", resumes ? "" : model, way, NULL);
        g_autoptr(job) run = run_rig(ranks, fate, words,
                                     resumes ? "--resume broken --trace broken.csv"
                                             : "--out broken --trace broken.csv --overwrite");
        counts->on_fewer_ranks += resumes && ranks < before;
        before = ranks;
        if (run->status != 0) {
            assert_status(run, number == SIGKILL ? 128 + SIGKILL : number == SIGTERM);
            ck_assert_msg(number == SIGKILL || strstr(run->err, "--resume broken"), "%s\n%s",
                          run->command, run->err);
            counts->killed += number == SIGKILL;
            continue;
        }
        assert_unbroken(whole, run);
        const size_t earlier = json_array_size(job_field(run, "earlier_parts"));
        counts->resumed += earlier > 0;
        counts->resumed_twice += earlier > 1;
        break;
    }
    g_free(load.words);
}

START_TEST(resumed_runs_agree)
{
    seen counts = {0};
    for (uint32_t i = 0; i < CASES_PER_TEST; i++)
        run_case((uint32_t)_i * CASES_PER_TEST + i + 1, &counts);
    printf("%u resumed, %u twice or more, %u on fewer ranks; %u kills\n", counts.resumed,
           counts.resumed_twice, counts.on_fewer_ranks, counts.killed);
    fflush(stdout);
    ck_assert_uint_gt(counts.resumed_twice, 0);
    ck_assert_uint_gt(counts.killed, 0);
}
END_TEST

int main(void)
{
    const char *const asked = g_getenv("ERGOSIM_CASES");
    const long count = asked ? strtol(asked, NULL, 10) : CASES_PER_TEST;
    TCase *const tests = tcase_create("resumed");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_loop_test(tests, resumed_runs_agree, 0,
                        (int)((count + CASES_PER_TEST - 1) / CASES_PER_TEST));
    return run_suite("resumed cases", tests);
}
