#include "driver/output/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "driver/contention.h"
#include "driver/output/csv_row.h"
#include "driver/output/environment.h"
#include "driver/output/fingerprint.h"
#include "engine/host/platform.h"

enum {
    FORMAT = 1
};

const char *es_status_name(es_status status)
{
    static const char *const names[] = {
        [ES_COMPLETED] = "completed", [ES_INTERRUPTED] = "interrupted", [ES_FAILED] = "failed"};
    return names[status];
}

/* A model's message may hold any bytes, and JSON may not. */
static void put_text(json_t *object, const char *name, const char *text)
{
    g_autofree char *valid = text ? g_utf8_make_valid(text, -1) : NULL;
    json_object_set_new(object, name, valid ? json_string(valid) : json_null());
}

static void put_real(json_t *object, const char *name, double value)
{
    json_object_set_new(object, name, isfinite(value) ? json_real(value) : json_null());
}

static void put_count(json_t *object, const char *name, uint64_t value)
{
    json_object_set_new(object, name, json_integer((json_int_t)value));
}

static void put_object(json_t *object, const char *name, json_t *value)
{
    json_object_set_new(object, name, value ? json_incref(value) : json_object());
}

static void put_outcome(json_t *summary, const es_finished_run *report)
{
    const es_outcome *const outcome = report->outcome;
    const es_run_settings *const run = es_config_values(report->job->config, es_run_section.name);
    g_autofree char *digest = g_strdup_printf("%016" PRIx64, outcome->digest);
    put_text(summary, "status", es_status_name(outcome->status));
    put_text(summary, "stop_reason", outcome->stop_reason);
    put_text(summary, "model", report->job->model->name);
    put_text(summary, "protocol", report->job->protocol->name);
    put_count(summary, "ranks", report->rank_count);
    put_count(summary, "lps", outcome->lps);
    put_text(summary, "mapping", outcome->mapping);
    put_real(summary, "links_cut", outcome->links_cut);
    json_object_set_new(summary, "oversubscribed", json_boolean(outcome->oversubscribed));
    json_object_set_new(summary, "simulated", json_boolean(es_platform_simulated));
    json_object_set_new(summary, "emulated_work", json_boolean(outcome->emulated_work));
    put_text(summary, "digest", outcome->status == ES_COMPLETED ? digest : NULL);
    put_object(summary, "results", outcome->results);
    put_object(summary, "tables", report->tables);
    put_real(summary, "end_time", outcome->end_time);
    put_real(summary, "warmup", run->warmup);
    put_real(summary, "committed_time", outcome->totals.committed_time);
    put_real(summary, "last_event_time", outcome->last_event_time);
}

static void put_counts(json_t *summary, const es_outcome *outcome)
{
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++)
        put_count(summary, es_counter_name(counter), outcome->totals.counters[counter]);
    put_count(summary, "records_relayed", outcome->records_relayed);
    put_count(summary, "most_peers", outcome->most_peers);
    put_real(summary, "efficiency",
             (double)outcome->totals.counters[ES_EVENTS_COMMITTED] /
                 (double)outcome->totals.counters[ES_EVENTS_PROCESSED]);
    put_object(summary, "protocol_details", outcome->details);
}

static void put_costs(json_t *summary, const es_finished_run *report)
{
    const es_outcome *const outcome = report->outcome;
    double setup_s = NAN;
    double cpu_s = 0;
    double peak_rss_mb = 0;
    for (uint32_t rank = 0; rank < report->rank_count; rank++) {
        setup_s = fmax(setup_s, report->ranks[rank].setup_s);
        cpu_s += report->ranks[rank].cpu_s;
        peak_rss_mb += report->ranks[rank].peak_rss_mb;
    }
    put_real(summary, "wall_s", outcome->totals.wall_s);
    put_real(summary, "setup_s", setup_s);
    put_real(summary, "event_rate",
             (double)outcome->totals.counters[ES_EVENTS_COMMITTED] / outcome->totals.wall_s);
    put_real(summary, "cpu_s", cpu_s);
    put_real(summary, "peak_rss_mb", peak_rss_mb);
    put_real(summary, "most_memory_mb", (double)outcome->most_memory_bytes / ES_MEGABYTE);

    json_t *const phases = json_object();
    for (es_phase phase = 0; phase < ES_PHASES; phase++)
        put_real(phases, es_phase_name(phase), outcome->totals.phase_s[phase]);
    json_object_set_new(summary, "phase_s", phases);
}

json_t *es_summary_new(const es_finished_run *report)
{
    json_t *const summary = json_object();
    put_count(summary, "format", FORMAT);
    put_text(summary, "version", PACKAGE_VERSION);
    put_outcome(summary, report);
    put_counts(summary, report->outcome);
    put_costs(summary, report);
    json_object_update(summary, report->power->summary);
    es_contention_judge(report, summary);
    es_fingerprints_put(summary, report->job->model, report->outcome->inputs);
    json_object_set_new(summary, "environment", es_environment_new());
    return summary;
}

void es_summary_fail(json_t *summary, const char *cause)
{
    const char *const status = json_string_value(json_object_get(summary, "status"));
    if (strcmp(status, es_status_name(ES_COMPLETED)) != 0)
        return;
    put_text(summary, "status", es_status_name(ES_FAILED));
    put_text(summary, "stop_reason", cause);
}

char *es_summary_json(const json_t *summary)
{
    char *const dumped = json_dumps(summary, JSON_INDENT(2));
    char *const text = g_strconcat(dumped, "\n", NULL);
    free(dumped);
    return text;
}
