#include "test/system/model_runs.h"

static const struct {
    uint32_t ranks;
    const char *flags;
} parallel_runs[] = {
    {2, "--protocol=timewarp --run.mapping=roundrobin --timewarp.throttle=none"},
    {3, "--protocol=timewarp --timewarp.cancellation=lazy"},
    {2, "--protocol=wolf"},
    {3, "--protocol=cmb --run.mapping=roundrobin"},
    {2, "--protocol=treebarrier"},
    {2, "--protocol=timestepped --run.mapping=block"},
};

job *run_model(const char *flags)
{
    job *const run =
        job_run((job_spec){0}, "run --json --protocol=sequential --out=out --overwrite %s", flags);
    assert_status(run, 0);
    return run;
}

static char *table_in(const char *folder, const char *name)
{
    g_autofree char *path = g_strdup_printf("%s/tables/%s.csv", folder, name);
    return read_text(path);
}

void assert_protocols_agree(const job *sequential, const char *flags, const char *const *tables)
{
    for (size_t i = 0; i < G_N_ELEMENTS(parallel_runs); i++) {
        g_autoptr(job) run =
            job_run((job_spec){.ranks = parallel_runs[i].ranks}, "run --json --out=parallel %s %s",
                    parallel_runs[i].flags, flags);
        assert_status(run, 0);
        ck_assert_str_eq(job_text(run, "digest"), job_text(sequential, "digest"));
        ck_assert_msg(json_equal(job_field(run, "results"), job_field(sequential, "results")),
                      "other results from %s", run->command);
        for (const char *const *name = tables; *name; name++) {
            g_autofree char *expected = table_in("out", *name);
            g_autofree char *found = table_in("parallel", *name);
            ck_assert_msg(strcmp(found, expected) == 0, "another %s from %s", *name, run->command);
        }
        remove_tree("parallel");
    }
}
