#include "test/rig/rig.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "driver/command.h"
#include "driver/settings.h"
#include "engine/host/clock.h"
#include "engine/run/internal.h"
#include "models/models.h"

static const es_model *models[16] = {&tangle_model, &trial_model, &script_model,
                                     &alarm_model,  &trap_model,  &cliff_model};

static json_t *describe(const es_outcome *outcome)
{
    g_autofree char *digest = g_strdup_printf("%016" G_GINT64_MODIFIER "x", outcome->digest);
    json_t *const row = json_pack(
        "{sbsssssOsOsfsfsI}", "completed", outcome->status == ES_COMPLETED, "stop_reason",
        outcome->stop_reason, "digest", digest, "results", outcome->results, "details",
        outcome->details, "committed_time", fmin(outcome->totals.committed_time, DBL_MAX),
        "last_event_time", isnan(outcome->last_event_time) ? -1 : outcome->last_event_time,
        "peak_memory", (json_int_t)outcome->most_memory_bytes);
    json_object_set_new(row, "records_relayed", json_integer((json_int_t)outcome->records_relayed));
    json_object_set_new(row, "most_peers", json_integer(outcome->most_peers));
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++)
        json_object_set_new(row, es_counter_name(counter),
                            json_integer((json_int_t)outcome->totals.counters[counter]));
    return row;
}

/* A study refuses a column for any number that the protocol has not declared. */
static void check_declared(const es_protocol *protocol, json_t *details, const char *prefix)
{
    for (void *at = json_object_iter(details); at; at = json_object_iter_next(details, at)) {
        g_autofree char *name = g_strconcat(prefix, json_object_iter_key(at), NULL);
        g_autofree char *inner = g_strconcat(name, ".", NULL);
        if (json_is_number(json_object_iter_value(at)) && !g_strv_contains(protocol->details, name))
            g_error("%s does not declare its detail %s", protocol->name, name);
        check_declared(protocol, json_object_iter_value(at), inner);
    }
}

/* Each LP's rows, hashed in their order. Where LPs move, only their sum can be compared. */
static void hash_row(void *hashes, uint32_t table, double time, uint64_t lp, const void *line,
                     uint32_t size)
{
    uint64_t *const hash = (uint64_t *)hashes + 2 * lp;
    hash[0] = es_hash_bytes(es_hash_word(hash[0] + lp + table, es_time_bits(time)), line, size);
    hash[1] += es_hash_bytes(es_hash_word(lp + table, es_time_bits(time)), line, size);
}

static json_t *run_and_describe(es_sim *sim, MPI_Comm comm)
{
    const uint64_t lps = sim->setup.tables->len > 0 ? sim->setup.lp_count : 0;
    g_autofree uint64_t *hashes = g_new0(uint64_t, 2 * lps);
    sim->pe.rows = (es_row_sink){.self = hashes, .take = hash_row};
    pauses_start(sim);
    shuffles_start(sim);
    const es_outcome *const outcome = es_sim_run(sim);
    json_t *const row = describe(outcome);
    json_object_set_new(row, "pauses", json_integer((json_int_t)pauses_taken()));
    json_object_set_new(row, "moves", json_integer((json_int_t)shuffles_moves()));
    uint64_t sums[2] = {0};
    for (uint64_t at = 0; at < 2 * lps; at++)
        sums[at % 2] += hashes[at];
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_UINT64_T, MPI_SUM, comm);
    json_object_set_new(row, "row_order", json_integer((json_int_t)(sums[0] / 2)));
    json_object_set_new(row, "rows", json_integer((json_int_t)(sums[1] / 2)));
    json_object_set(row, "tables", outcome->tables);
    return row;
}

static json_t *simulate(es_config *config, MPI_Comm comm, uint32_t ranks, GError **error)
{
    es_job job = {.comm = comm};
    es_sim *const sim =
        es_settings_choose(config, models, ranks, &job, error) ? es_sim_open(&job, error) : NULL;
    json_t *const row = sim ? run_and_describe(sim, comm)
                            : json_pack("{sbss}", "completed", 0, "refusal", (*error)->message);
    check_declared(sim ? sim->job.protocol : job.protocol, json_object_get(row, "details"), "");
    es_sim_close(sim);
    return row;
}

/* A rank that sits a case out must not take a processor from those that run it. */
static void await_all(void)
{
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
    for (int done = 0; MPI_Test(&barrier, &done, MPI_STATUS_IGNORE), !done;)
        es_clock_sleep(300e-6);
}

static json_t *run_case(const char *line, const MPI_Comm *firsts, int rank)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(es_config) config = es_settings_new(models, &error);
    g_auto(GStrv) words = g_strsplit(line, " ", -1);
    uint32_t ranks = 1;
    jitter_start(0);
    jitter_set_nodes(1);
    pauses_choose(0, 0);
    shuffles_choose(0, 0);
    for (char **word = words; *word; word++) {
        char *const value = strchr(*word, '=');
        if (!value)
            continue;
        *value = '\0';
        if (g_str_equal(*word, "ranks"))
            ranks = (uint32_t)strtoul(value + 1, NULL, 10);
        else if (g_str_equal(*word, "nodes"))
            jitter_set_nodes((uint32_t)strtoul(value + 1, NULL, 10));
        else if (g_str_equal(*word, "jitter"))
            jitter_start((uint32_t)strtoul(value + 1, NULL, 10) * 64 + (uint32_t)rank + 1);
        else if (g_str_equal(*word, "shuffle"))
            shuffles_choose((uint32_t)strtoul(value + 1, NULL, 10), (uint32_t)rank);
        else if (g_str_equal(*word, "pause"))
            pauses_choose(g_ascii_strtod(value + 1, NULL), 0);
        else if (g_str_equal(*word, "pause_rounds"))
            pauses_choose(0, strtoull(value + 1, NULL, 10));
        else if (!es_config_assign(config, *word, value + 1, &error))
            g_error("%s", error->message);
    }
    json_t *const row =
        (uint32_t)rank < ranks ? simulate(config, firsts[ranks], ranks, &error) : NULL;
    await_all();
    return row;
}

static int run_batch(const char *path)
{
    int provided = 0;
    int rank = 0;
    int ranks = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    g_autofree MPI_Comm *firsts = g_new0(MPI_Comm, ranks + 1);
    for (int count = 1; count <= ranks; count++)
        MPI_Comm_split(MPI_COMM_WORLD, rank < count, rank, &firsts[count]);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(path, &text, NULL, NULL))
        g_error("cannot read %s", path);

    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    json_t *const rows = json_array();
    for (char **line = lines; *line && **line; line++) {
        if (rank == 0) /* so that a crash or a hang names its case */
            g_file_set_contents_full("case-under-way", *line, -1, G_FILE_SET_CONTENTS_NONE, 0644,
                                     NULL);
        json_array_append_new(rows, run_case(*line, firsts, rank));
    }
    json_t *const all = json_pack("{so}", "cases", rows);
    if (rank == 0)
        json_dumpf(all, stdout, JSON_REAL_PRECISION(17));
    json_decref(all);
    for (int count = 1; count <= ranks; count++)
        MPI_Comm_free(&firsts[count]);
    MPI_Finalize();
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    for (size_t i = 0; es_models[i]; i++)
        models[6 + i] = es_models[i];
    return argc == 3 && g_str_equal(argv[1], "batch") ? run_batch(argv[2])
                                                      : es_main(argc, argv, models);
}
