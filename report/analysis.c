#include "report/analysis.h"

#include <math.h>
#include <string.h>

#include "study/selector.h"

char *es_energy_source(const json_t *summary)
{
    const char *const source = es_json_text(summary, "energy_source");
    const char *const profile = es_json_text(summary, "power_profile");
    if (!source)
        return NULL;
    if (strcmp(source, "rapl") == 0)
        return g_strdup("measured");
    const char *const word = strcmp(source, "model") == 0     ? "modelled"
                             : strcmp(source, "simgrid") == 0 ? "simulated"
                                                              : source;
    return g_strconcat(word, profile ? ", profile " : NULL, profile, NULL);
}

static void take_run(es_study *study, es_standing *self, const es_trial *trial)
{
    const json_t *const summary = trial->summary;
    g_autofree char *described = es_energy_source(summary);
    const char *const source = es_study_keep(study, described);
    const char *const digest = es_json_text(summary, "digest");
    const bool first = self->completed++ == 0;
    self->mixed_sources |= !first && source != self->source;
    self->source = self->mixed_sources ? NULL : source;
    self->digest = first || strcmp(digest, self->digest) == 0 ? digest : "differs";
    self->oversubscribed |=
        trial->crowded || json_is_true(json_object_get(summary, "oversubscribed"));
    self->emulated |= json_is_true(json_object_get(summary, "emulated_work"));
}

static void take_runs(const es_analysis *self)
{
    es_study *const study = self->study;
    g_autoptr(GHashTable) families = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const bool by_variant = study->variants->len > 1 && !es_sheet_find(study->sweep, ES_PROTOCOL);
    for (guint i = 0; i < study->points->len; i++) {
        es_standing *const standing = &self->standings[i];
        standing->point = es_study_point(study, i);
        standing->trials = &g_array_index(self->trials, es_trial, i * study->values.repeats);
        for (uint32_t repeat = 0; repeat < study->values.repeats; repeat++)
            if (standing->trials[repeat].state == ES_TRIAL_COMPLETED)
                take_run(study, standing, &standing->trials[repeat]);
        const char *const family =
            es_point_value(standing->point, by_variant ? "variant" : ES_PROTOCOL);
        if (!g_hash_table_contains(families, family))
            g_hash_table_insert(families, g_strdup(family),
                                GUINT_TO_POINTER(g_hash_table_size(families)));
        standing->family_name = family;
        standing->family = GPOINTER_TO_UINT(g_hash_table_lookup(families, family));
        g_ptr_array_add(self->workloads[standing->point->workload].standings, standing);
    }
}

/* Of several that fit, the first of those that share the most swept values. */
static const es_standing *nearest(const es_analysis *self, const GPtrArray *candidates,
                                  const es_standing *standing)
{
    const es_standing *best = NULL;
    guint most = 0;
    for (guint i = 0; i < candidates->len; i++) {
        const es_standing *const candidate = candidates->pdata[i];
        if (candidate == standing)
            return candidate;
        guint shared = 1;
        for (guint j = 0; j < self->labels->method->len; j++) {
            const char *const name = self->labels->method->pdata[j];
            shared += g_strcmp0(es_point_value(candidate->point, name),
                                es_point_value(standing->point, name)) == 0;
        }
        best = shared > most ? candidate : best;
        most = MAX(most, shared);
    }
    return best;
}

static void judge_workload(const es_analysis *self, es_workload *workload)
{
    g_autoptr(GPtrArray) candidates =
        self->layout->baseline ? es_standings_matching(workload->standings, self->layout->baseline)
                               : g_ptr_array_new();
    for (guint i = 0; i < workload->standings->len; i++) {
        es_standing *const standing = workload->standings->pdata[i];
        standing->baseline = nearest(self, candidates, standing);
        g_ptr_array_add(self->rows, standing);
        for (uint32_t repeat = 0; repeat < self->study->values.repeats; repeat++) {
            const es_trial *const trial = &standing->trials[repeat];
            if (trial->state != ES_TRIAL_COMPLETED)
                continue;
            workload->first = workload->first ? workload->first : trial;
            if (!workload->dissent && !es_trials_agree(workload->first, trial))
                workload->dissent = trial;
        }
    }
    const es_standing *const first = workload->standings->pdata[0];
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
                          .standings = g_new0(es_standing, study->points->len),
                          .workloads = g_new0(es_workload, study->workloads),
                          .rows = g_ptr_array_new()};
    const uint32_t workloads = study->workloads;
    for (uint32_t i = 0; i < workloads; i++)
        self->workloads[i].standings = g_ptr_array_new();
    take_runs(self);
    for (uint32_t i = 0; i < workloads; i++)
        judge_workload(self, &self->workloads[i]);
    return self;
}

void es_analysis_free(es_analysis *analysis)
{
    for (uint32_t i = 0; i < analysis->study->workloads; i++)
        g_ptr_array_unref(analysis->workloads[i].standings);
    g_ptr_array_unref(analysis->rows);
    es_labels_free(analysis->labels);
    g_free(analysis->workloads);
    g_free(analysis->standings);
    g_free(analysis);
}

static es_estimate absolute(const es_analysis *analysis, const es_standing *standing,
                            const es_column *column)
{
    if (column->traits & ES_ENERGY && !standing->source)
        return es_unknown;
    g_autofree double *samples = g_new(double, analysis->study->values.repeats);
    size_t count = 0;
    for (uint32_t repeat = 0; repeat < analysis->study->values.repeats; repeat++)
        if (standing->trials[repeat].state == ES_TRIAL_COMPLETED)
            samples[count++] = es_column_value(column, standing->trials[repeat].summary);
    return es_estimate_mean(samples, count);
}

static es_estimate relative(const es_analysis *analysis, const es_standing *standing,
                            const es_column *column, bool inverse)
{
    const es_standing *const baseline = standing->baseline;
    if (!baseline || (column->traits & ES_ENERGY && baseline->source != standing->source))
        return es_unknown;
    const es_estimate own = absolute(analysis, standing, column);
    const es_estimate other = absolute(analysis, baseline, column);
    es_estimate ratio = inverse ? es_estimate_ratio(other, own) : es_estimate_ratio(own, other);
    if (baseline == standing && !isnan(ratio.mean))
        ratio.error = 0;
    return ratio;
}

es_estimate es_analysis_estimate(const es_analysis *analysis, const es_standing *standing,
                                 const es_column *column)
{
    return column->relation == ES_ABSOLUTE
               ? absolute(analysis, standing, column)
               : relative(analysis, standing, column, column->relation == ES_INVERSE);
}

es_estimate es_analysis_ratio(const es_analysis *analysis, const es_standing *standing,
                              const es_column *column)
{
    return relative(analysis, standing, column, false);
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
            const es_standing *const standing = rows->pdata[j];
            uint32_t repeat = 0;
            while (standing->completed && standing->trials[repeat].state != ES_TRIAL_COMPLETED)
                repeat++;
            es_column_expand(analysis->study, column, standing->trials[repeat].summary, expanded);
        }
    }
    return expanded;
}

GPtrArray *es_standings_matching(const GPtrArray *standings, const es_sheet *selector)
{
    GPtrArray *const found = g_ptr_array_new();
    for (guint i = 0; i < standings->len; i++)
        if (es_selector_matches(selector, ((const es_standing *)standings->pdata[i])->point))
            g_ptr_array_add(found, standings->pdata[i]);
    return found;
}

GPtrArray *es_standings_sources(const GPtrArray *standings)
{
    GPtrArray *const sources = g_ptr_array_new();
    for (guint i = 0; i < standings->len; i++) {
        const char *const source = ((const es_standing *)standings->pdata[i])->source;
        if (source && !g_ptr_array_find(sources, source, NULL))
            g_ptr_array_add(sources, (void *)(uintptr_t)source);
    }
    return sources;
}
