/* Which mapping a run takes, what it says of it, and what it refuses: with Scotch and without. */
#include "engine/lp/partitioner.h"
#include "test/system/launch.h"

#define WITH "test/system/leapfrog"
#define WITHOUT "test/system/leapfrog_without_scotch"

static job *leapfrog(const char *program, uint32_t ranks, const char *flags)
{
    return job_run((job_spec){.ranks = ranks, .program = program, .timeout_s = 60},
                   "run --json --model=leapfrog --end=10 %s", flags);
}

static const struct {
    const char *program, *flags, *mapping;
    double least_cut, most_cut;
    const char *note;
} choices[] = {
    {WITHOUT, "", "block", 1, 1, "auto uses block and not graph, as this build has no Scotch"},
    {WITHOUT, "--leapfrog.mapped=true", "model", 1, 1, NULL},
    /* The rest need Scotch. */
    {WITH, "--leapfrog.links=false --leapfrog.by_lp=true", "graph", 0.01, 0.02, NULL},
    {WITH, "--leapfrog.links=false --leapfrog.by_lp=true --leapfrog.lps=1048577", "block", 2e-4,
     3e-4, "rank 0 would have to hold the links of more than 2^20 LPs"},
    {WITH, "", "graph", 0.01, 0.02, NULL},
    {WITH, "--leapfrog.mapped=true --run.mapping=graph", "graph", 0.01, 0.02, NULL},
    {WITH, "--leapfrog.stride=1 --run.mapping=graph", "block", 0.01, 0.01, NULL},
};

START_TEST(the_summary_names_the_mapping_and_its_cut)
{
    g_autoptr(job) run = leapfrog(choices[_i].program, 3, choices[_i].flags);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "mapping"), choices[_i].mapping);
    ck_assert_double_ge(job_number(run, "links_cut"), choices[_i].least_cut);
    ck_assert_double_le(job_number(run, "links_cut"), choices[_i].most_cut);
    ck_assert_uint_eq(occurrences(run->err, "run.mapping"), choices[_i].note != NULL);
    if (choices[_i].note)
        assert_contains(run->err, choices[_i].note);
}
END_TEST

/* Its table would take more than an eighth of run.memory, so it has none. */
START_TEST(a_huge_model_keeps_its_own_mapping)
{
    static const char flags[] =
        "--leapfrog.lps=100000 --leapfrog.links=false --leapfrog.mapped=true --leapfrog.stride=7";
    g_autoptr(job) alone = leapfrog(WITH, 0, flags);
    g_autofree char *tight = g_strconcat(flags, " --run.memory=3MB", NULL);
    g_autoptr(job) run = leapfrog(WITH, 5, tight);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "mapping"), "model");
    ck_assert(json_is_null(job_field(run, "links_cut")));
    ck_assert_str_eq(job_text(run, "digest"), job_text(alone, "digest"));
}
END_TEST

static const struct {
    const char *program, *flags, *message;
} refusals[] = {
    {WITHOUT, "--run.mapping=graph", "graph cannot be used, as this build has no Scotch"},
    {WITH, "--run.mapping=graph --leapfrog.links=false", "the model declares no links"},
    {WITH, "--leapfrog.refuses=true", "rank 1 will not"},
    {WITH, "--leapfrog.differs=true", "the same LPs, links and mapping on every rank"},
    {WITH, "--leapfrog.by_lp=true --leapfrog.astray=true --run.mapping=block",
     "asked for the links that leave LP 299, it added one that leaves LP 0"},
    /* The LPs fit, but not with their links. */
    {WITH, "--run.mapping=block --leapfrog.lps=32768 --run.memory=1MB",
     "32768 LPs need 1.2MB on a rank"},
};

START_TEST(every_rank_ends_with_the_refusal)
{
    g_autoptr(job) run = leapfrog(refusals[_i].program, 2, refusals[_i].flags);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i].message);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("mapping");
    tcase_add_loop_test(tests, the_summary_names_the_mapping_and_its_cut, 0,
                        es_partitioner_present ? (int)G_N_ELEMENTS(choices) : 2);
    tcase_add_test(tests, a_huge_model_keeps_its_own_mapping);
    add_table_test(tests, every_rank_ends_with_the_refusal, refusals);
    return run_suite("mapping", tests);
}
