#include "report/analysis.h"

#include <string.h>

#include "engine/run/caveats.h"
#include "study/selector.h"

char *es_energy_source(const json_t *summary)
{
    const char *const source = es_json_text(summary, "energy_source");
    const char *const profile = es_json_text(summary, "power_profile");
    if (!source)
        return NULL;
    const char *const scope = es_json_text(summary, "energy_scope");
    if (scope && strcmp(scope, "profile") != 0)
        return g_strdup_printf("measured, %s (scope: %s)", source, scope);
    if (strcmp(source, "rapl") == 0)
        return g_strdup("measured");
    const char *const word = strcmp(source, "model") == 0     ? "modelled"
                             : strcmp(source, "simgrid") == 0 ? "simulated"
                                                              : source;
    return g_strconcat(word, profile ? ", profile " : NULL, profile, NULL);
}

void es_aggregate_mark(es_aggregate *aggregate, const json_t *summary)
{
    aggregate->oversubscribed |= json_is_true(json_object_get(summary, "oversubscribed"));
    aggregate->emulated |= json_is_true(json_object_get(summary, "emulated_work"));
    const json_t *const caveats = json_object_get(summary, "caveats");
    for (size_t i = 0; i < json_array_size(caveats); i++) {
        const json_t *const caveat = json_array_get(caveats, i);
        if (!aggregate->energy_caveat)
            aggregate->energy_caveat = es_json_text(caveat, "text");
        if (!aggregate->time_caveat && es_caveat_affects_time(caveat))
            aggregate->time_caveat = es_json_text(caveat, "text");
    }
}

static void take_run(es_study *study, es_aggregate *self, const es_trial *trial)
{
    const json_t *const summary = trial->summary;
    g_autofree char *described = es_energy_source(summary);
    const char *const source = es_study_keep(study, described);
    const bool first = self->completed++ == 0;
    self->mixed_sources |= !first && source != self->source;
    self->source = self->mixed_sources ? NULL : source;
    self->oversubscribed |= trial->crowded;
    es_aggregate_mark(self, summary);
}

static void take_runs(const es_analysis *self)
{
    es_study *const study = self->study;
    g_autoptr(GHashTable) families = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const bool by_variant =
        study->variants->len > 1 && !es_key_values_find(study->sweep, ES_PROTOCOL);
    for (guint i = 0; i < study->points->len; i++) {
        es_aggregate *const aggregate = &self->aggregates[i];
        aggregate->point = es_study_point(study, i);
        aggregate->trials = &g_array_index(self->trials, es_trial, i * es_study_rounds(study));
        for (uint32_t round = 0; round < es_study_rounds(study); round++)
            if (aggregate->trials[round].state == ES_TRIAL_COMPLETED)
                take_run(study, aggregate, &aggregate->trials[round]);
        aggregate->currency = aggregate->completed > 0
                                  ? es_audit_take(self->audit, aggregate->point->provenance)
                                  : ES_UNCHECKED;
        const char *const family =
            es_point_value(aggregate->point, by_variant ? "variant" : ES_PROTOCOL);
        if (!g_hash_table_contains(families, family))
            g_hash_table_insert(families, g_strdup(family),
                                GUINT_TO_POINTER(g_hash_table_size(families)));
        aggregate->family_name = family;
        aggregate->family = GPOINTER_TO_UINT(g_hash_table_lookup(families, family));
        g_ptr_array_add(self->workloads[aggregate->point->workload].aggregates, aggregate);
    }
}

/* Of several that fit, the first of those that share the most swept values. */
static const es_aggregate *nearest(const es_analysis *self, const GPtrArray *candidates,
                                   const es_aggregate *aggregate)
{
    const es_aggregate *best = NULL;
    guint most = 0;
    for (guint i = 0; i < candidates->len; i++) {
        const es_aggregate *const candidate = candidates->pdata[i];
        if (candidate == aggregate)
            return candidate;
        guint shared = 1;
        for (guint j = 0; j < self->labels->method->len; j++) {
            const char *const name = self->labels->method->pdata[j];
            shared += g_strcmp0(es_point_value(candidate->point, name),
                                es_point_value(aggregate->point, name)) == 0;
        }
        best = shared > most ? candidate : best;
        most = MAX(most, shared);
    }
    return best;
}

static void compare_runs(const es_study *study, es_workload *workload)
{
    g_autofree const es_trial **firsts = g_new0(const es_trial *, es_study_seeds(study));
    for (guint i = 0; i < workload->aggregates->len; i++) {
        const es_aggregate *const aggregate = workload->aggregates->pdata[i];
        for (uint32_t round = 0; !workload->dissent && round < es_study_rounds(study); round++) {
            const es_trial *const trial = &aggregate->trials[round];
            if (trial->state != ES_TRIAL_COMPLETED)
                continue;
            workload->first = firsts[trial->seed] =
                firsts[trial->seed] ? firsts[trial->seed] : trial;
            workload->dissent = es_trials_agree(workload->first, trial) ? NULL : trial;
        }
    }
}

static const char *digest_of(const es_study *study, const es_aggregate *aggregate, uint32_t seed)
{
    const char *found = NULL;
    for (uint32_t round = seed; round < es_study_rounds(study); round += es_study_seeds(study)) {
        const char *const digest = es_json_text(aggregate->trials[round].summary, "digest");
        if (aggregate->trials[round].state == ES_TRIAL_COMPLETED)
            found = !found || strcmp(digest, found) == 0 ? digest : "differs";
    }
    return found;
}

static void judge_workload(const es_analysis *self, es_workload *workload)
{
    compare_runs(self->study, workload);
    g_autoptr(GPtrArray) candidates =
        self->layout->baseline
            ? es_aggregates_matching(workload->aggregates, self->layout->baseline)
            : g_ptr_array_new();
    for (guint i = 0; i < workload->aggregates->len; i++) {
        es_aggregate *const aggregate = workload->aggregates->pdata[i];
        aggregate->baseline = nearest(self, candidates, aggregate);
        g_ptr_array_add(self->rows, aggregate);
        if (workload->first && (workload->dissent || es_study_seeds(self->study) == 1))
            aggregate->digest = digest_of(self->study, aggregate, workload->first->seed);
    }
    const es_aggregate *const first = workload->aggregates->pdata[0];
    g_autofree char *label = es_label_workload(self->labels, first->point, NULL);
    workload->label = es_study_keep(self->study, label);
}

es_analysis *es_analysis_new(es_study *study, const es_layout *layout, const GArray *trials)
{
    es_analysis *const self = g_new(es_analysis, 1);
    *self = (es_analysis){.study = study,
                          .layout = layout,
                          .trials = trials,
                          .labels = es_labels_new(study),
                          .audit = es_audit_new(),
                          .aggregates = g_new0(es_aggregate, study->points->len),
                          .workloads = g_new0(es_workload, study->workloads),
                          .rows = g_ptr_array_new()};
    const uint32_t workloads = study->workloads;
    for (uint32_t i = 0; i < workloads; i++)
        self->workloads[i].aggregates = g_ptr_array_new();
    take_runs(self);
    for (uint32_t i = 0; i < workloads; i++)
        judge_workload(self, &self->workloads[i]);
    return self;
}

void es_analysis_free(es_analysis *analysis)
{
    for (uint32_t i = 0; i < analysis->study->workloads; i++)
        g_ptr_array_unref(analysis->workloads[i].aggregates);
    g_ptr_array_unref(analysis->rows);
    es_audit_free(analysis->audit);
    es_labels_free(analysis->labels);
    g_free(analysis->workloads);
    g_free(analysis->aggregates);
    g_free(analysis);
}

es_column es_analysis_column(const es_analysis *analysis, const char *name)
{
    es_column column = {0};
    es_column_parse(analysis->study, name, &column, NULL);
    return column;
}

GArray *es_analysis_expand(const es_analysis *analysis, const GArray *columns,
                           const GPtrArray *rows)
{
    GArray *const expanded = g_array_new(FALSE, FALSE, sizeof(es_column));
    for (guint i = 0; i < columns->len; i++) {
        const es_column *const column = &g_array_index(columns, es_column, i);
        es_column_expand(analysis->study, column, NULL, expanded);
        for (guint j = 0; column->traits & ES_GROUP && j < rows->len; j++) {
            const es_aggregate *const aggregate = rows->pdata[j];
            for (uint32_t round = 0; round < es_study_rounds(analysis->study); round++)
                if (aggregate->trials[round].state == ES_TRIAL_COMPLETED)
                    es_column_expand(analysis->study, column, aggregate->trials[round].summary,
                                     expanded);
        }
    }
    return expanded;
}

GPtrArray *es_aggregates_matching(const GPtrArray *aggregates, const es_key_values *selector)
{
    GPtrArray *const found = g_ptr_array_new();
    for (guint i = 0; i < aggregates->len; i++)
        if (es_selector_matches(selector, ((const es_aggregate *)aggregates->pdata[i])->point))
            g_ptr_array_add(found, aggregates->pdata[i]);
    return found;
}

const char *es_aggregate_text(const es_aggregate *aggregate, const char *field)
{
    const es_trial *trial = aggregate->trials;
    while (aggregate->completed > 0 && trial->state != ES_TRIAL_COMPLETED)
        trial++;
    return aggregate->completed > 0 ? es_json_text(trial->summary, field) : NULL;
}

const es_aggregate *es_aggregates_doubtful(const GPtrArray *aggregates, const char *source)
{
    for (guint i = 0; i < aggregates->len; i++) {
        const es_aggregate *const aggregate = aggregates->pdata[i];
        if (source ? aggregate->source == source && aggregate->energy_caveat
                   : aggregate->time_caveat != NULL)
            return aggregate;
    }
    return NULL;
}

GPtrArray *es_aggregates_sources(const GPtrArray *aggregates)
{
    GPtrArray *const sources = g_ptr_array_new();
    for (guint i = 0; i < aggregates->len; i++) {
        const char *const source = ((const es_aggregate *)aggregates->pdata[i])->source;
        if (source && !g_ptr_array_find(sources, source, NULL))
            g_ptr_array_add(sources, (void *)(uintptr_t)source);
    }
    return sources;
}
