#include "driver/output/ranks.h"

#include "driver/output/csv_row.h"

es_rank_figures *es_ranks_gather(const es_finished_run *report, const es_resources *resources)
{
    es_rank_figures own = {
        .sample = report->outcome->own,
        .power = report->power->own,
        .setup_s = resources->setup_s,
        .cpu_s = resources->cpu_s,
        .queued_s = resources->queued_s,
        .node = resources->node,
        .peak_rss_mb = es_peak_rss_mb(),
    };
    int length = 0;
    MPI_Get_processor_name(own.host, &length);
    int rank = 0;
    MPI_Comm_rank(report->job->comm, &rank);
    es_rank_figures *const all = rank == 0 ? g_new(es_rank_figures, report->rank_count) : NULL;
    MPI_Gather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, 0, report->job->comm);
    return all;
}

static void add_row(es_csv_row row, const es_finished_run *report, uint32_t rank)
{
    const es_rank_figures *const figures = &report->ranks[rank];
    const char *const source =
        json_string_value(json_object_get(report->power->summary, "energy_source"));
    es_csv_row_count(row, "rank", rank);
    es_csv_row_text(row, "host", figures->host);
    es_csv_row_sample(row, &figures->sample);
    es_csv_row_real(row, "setup_s", figures->setup_s);
    es_csv_row_real(row, "cpu_s", figures->cpu_s);
    es_csv_row_real(row, "peak_rss_mb", figures->peak_rss_mb);
    es_csv_row_real(row, "peak_memory_mb", (double)figures->sample.peak_memory_bytes / ES_MEGABYTE);
    es_csv_row_real(row, "frequency_mhz", figures->power.frequency_mhz);
    es_csv_row_real(row, "mean_power_w", figures->power.power_w);
    es_csv_row_real(row, "energy_j", figures->power.energy_j);
    es_csv_row_real(row, "temperature_c", figures->power.temperature_c);
    es_csv_row_text(row, "energy_source", source ? source : "");
    es_csv_row_real(row, "measured_frequency_mhz", figures->power.measured_mhz);
    es_csv_row_end(row);
}

char *es_ranks_csv(const es_finished_run *report)
{
    GString *const text = g_string_new(NULL);
    add_row((es_csv_row){.text = text, .header = true}, report, 0);
    for (uint32_t rank = 0; rank < report->rank_count; rank++)
        add_row((es_csv_row){.text = text}, report, rank);
    return g_string_free(text, FALSE);
}
