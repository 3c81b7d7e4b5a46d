/* When a run is marked for a shared node, or for a rank that got a fraction of its processor. */
#include <math.h>
#include <sched.h>

#include "driver/contention.h"
#include "test/system/launch.h"

/* Four ranks, two on each of the nodes a and b. The figures are node b's, and its first rank's. */
typedef struct example {
    double wall_s, cpu_s, busy_s, stolen_s, queued_s;
    const char *kind, *text; /* of the only caveat, or NULL */
} example;

static const example examples[] = {
    {.wall_s = 10, .cpu_s = 10, .busy_s = 20},
    {.wall_s = 10, .cpu_s = 10, .busy_s = 24},
    {.wall_s = 10,
     .cpu_s = 10,
     .busy_s = 50,
     .kind = "shared_node",
     .text = "node b was shared: other programs kept 3.0 processors"},
    {.wall_s = 10, .cpu_s = 1, .busy_s = 8, .kind = "shared_node", .text = "0.6 processors"},
    {.wall_s = 10, .cpu_s = 320, .busy_s = 660},     /* little beside 64 threads */
    {.wall_s = 0.01, .cpu_s = 0.01, .busy_s = 0.06}, /* within the kernel's ticks */
    {.wall_s = 10, .cpu_s = 10, .busy_s = NAN, .stolen_s = NAN},
    {.wall_s = 10, .cpu_s = 1, .busy_s = 2}, /* asleep, of its own will */
    {.wall_s = 10, .cpu_s = 9, .busy_s = 18, .queued_s = 1},
    {.wall_s = 10,
     .cpu_s = 7,
     .busy_s = 14,
     .queued_s = 3,
     .kind = "processor_share",
     .text = "rank 2 got a fraction of its processor: it waited for one 30%"},
    {.wall_s = 10,
     .cpu_s = 5,
     .busy_s = 10,
     .stolen_s = 10,
     .kind = "processor_share",
     .text = "50%"},
    {.wall_s = 0.01, .cpu_s = 0.005, .busy_s = 0.01, .queued_s = 0.005},
};

START_TEST(only_real_contention_is_marked)
{
    const example *const row = &examples[_i];
    es_rank_figures ranks[4];
    for (uint32_t rank = 0; rank < 4; rank++)
        ranks[rank] = (es_rank_figures){.host = {rank < 2 ? 'a' : 'b'},
                                        .sample = {.wall_s = row->wall_s, .thread_count = 1},
                                        .cpu_s = row->cpu_s,
                                        .node = {NAN, NAN}};
    ranks[0].node = (es_node_time){.busy_s = 2 * row->cpu_s};
    ranks[2].node = (es_node_time){.busy_s = row->busy_s, .stolen_s = row->stolen_s};
    ranks[2].queued_s = row->queued_s;
    json_auto_t *summary = json_object();
    es_contention_judge(&(es_finished_run){.rank_count = 4, .ranks = ranks}, summary);
    const json_t *const caveats = json_object_get(summary, "caveats");
    ck_assert(json_is_array(caveats));
    ck_assert_uint_eq(json_array_size(caveats), row->kind != NULL);
    if (row->kind) {
        const json_t *const caveat = json_array_get(caveats, 0);
        ck_assert_str_eq(json_string_value(json_object_get(caveat, "kind")), row->kind);
        assert_contains(json_string_value(json_object_get(caveat, "text")), row->text);
    }
}

static void *keep_busy(void *done)
{
    while (!g_atomic_int_get((int *)done))
        continue;
    return NULL;
}

/* More load on the machine can only make this truer. */
START_TEST(a_run_beside_busy_threads_is_marked)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ck_assert_int_eq(sched_setaffinity(0, sizeof one, &one), 0);
    int done = 0;
    GThread *const rivals[] = {g_thread_new("rival", keep_busy, &done),
                               g_thread_new("rival", keep_busy, &done)};
    g_autoptr(job) run =
        job_run((job_spec){0}, "run --end 100 --phold.lps=1 --phold.events=1 "
                               "--phold.mean=1 --phold.lookahead=1 --phold.grain=3ms");
    g_atomic_int_set(&done, 1);
    for (size_t i = 0; i < G_N_ELEMENTS(rivals); i++)
        g_thread_join(rivals[i]);
    assert_status(run, 0);
    assert_contains(run->out, " was shared: ");
    assert_contains(run->out, "Caveat      rank 0 got a fraction of its processor");
}

int main(void)
{
    TCase *const tests = tcase_create("contention");
    add_table_test(tests, only_real_contention_is_marked, examples);
    tcase_add_test(tests, a_run_beside_busy_threads_is_marked);
    return run_suite("contention", tests);
}
