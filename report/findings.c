/* What a study's report says in words. */
#include <math.h>
#include <string.h>

#include "report/cells.h"
#include "report/digits.h"
#include "report/origin.h"
#include "report/sections.h"
#include "report/staleness.h"

enum {
    MOST_ALERTS = 20 /* of one kind */
};

/* ---- Alerts ---- */

static void free_list(void *list)
{
    g_ptr_array_unref(list);
}

/* Each digest with the folders of the runs that gave it. */
static void alert_to_digests(es_document *document, const es_analysis *analysis,
                             const es_workload *workload)
{
    g_autoptr(GHashTable) folders = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_list);
    g_autoptr(GPtrArray) digests = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < workload->aggregates->len; i++) {
        const es_aggregate *const aggregate = workload->aggregates->pdata[i];
        for (uint32_t round = 0; round < es_study_rounds(analysis->study); round++) {
            const es_trial *const trial = &aggregate->trials[round];
            const char *const digest = es_json_text(trial->summary, "digest");
            if (trial->state != ES_TRIAL_COMPLETED || trial->seed != workload->dissent->seed)
                continue;
            if (!g_hash_table_contains(folders, digest)) {
                g_ptr_array_add(digests, g_strdup(digest));
                g_hash_table_insert(folders, digests->pdata[digests->len - 1], g_ptr_array_new());
            }
            g_ptr_array_add(g_hash_table_lookup(folders, digest), trial->folder);
        }
    }
    for (guint i = 0; i < MIN(digests->len, MOST_ALERTS); i++) {
        g_autofree char *list = es_list_in_words(g_hash_table_lookup(folders, digests->pdata[i]));
        es_document_add(document, document->alerts, "%s%sDigest %s came from %s.", workload->label,
                        *workload->label ? ": " : "", (const char *)digests->pdata[i], list);
    }
}

static void alert_to_failures(es_document *document, const es_analysis *analysis)
{
    guint counts[ES_TRIAL_INTERRUPTED + 1] = {0};
    const GArray *const trials = analysis->trials;
    for (guint i = 0; i < trials->len; i++)
        counts[g_array_index(trials, es_trial, i).state]++;
    if (counts[ES_TRIAL_FAILED] > 0)
        es_document_add(document, document->alerts, "%u of %u runs failed, and count in no mean%s.",
                        counts[ES_TRIAL_FAILED], trials->len,
                        counts[ES_TRIAL_FAILED] > MOST_ALERTS ? "; runs.csv lists them all" : "");
    for (guint i = 0, told = 0; i < trials->len && told < MOST_ALERTS; i++) {
        const es_trial *const trial = &g_array_index(trials, es_trial, i);
        if (trial->state != ES_TRIAL_FAILED)
            continue;
        g_autofree char *label =
            es_label_point(analysis->labels, analysis->aggregates[trial->point].point);
        es_document_add(document, document->alerts, "%s (%s): %s", trial->folder, label,
                        trial->message);
        told++;
    }
    const guint missing = counts[ES_TRIAL_PENDING] + counts[ES_TRIAL_INTERRUPTED];
    if (missing > 0)
        es_document_add(
            document, document->alerts,
            "The study is unfinished: %u of %u runs are still to come. The same compare "
            "command resumes it.",
            missing, trials->len);
}

static void alert_to_mismatch(es_document *document, const es_analysis *analysis,
                              const es_workload *workload)
{
    const bool same_digest = strcmp(es_json_text(workload->first->summary, "digest"),
                                    es_json_text(workload->dissent->summary, "digest")) == 0;
    es_document_add(document, document->alerts,
                    "%s MISMATCH: runs with the same model, options, end and seed did not %s the "
                    "same thing, so these figures cannot be trusted.",
                    same_digest ? "RESULT" : "DIGEST", same_digest ? "report" : "simulate");
    g_autofree char *difference = es_trial_compare_results(workload->first, workload->dissent);
    if (same_digest)
        es_document_add(document, document->alerts, "The result %s.", difference);
    else
        alert_to_digests(document, analysis, workload);
}

void es_add_alerts(es_document *document, const es_analysis *analysis)
{
    es_add_staleness(document, analysis->audit);
    for (uint32_t i = 0; i < analysis->study->workloads; i++)
        if (analysis->workloads[i].dissent)
            alert_to_mismatch(document, analysis, &analysis->workloads[i]);
    alert_to_failures(document, analysis);
}

/* ---- Findings ---- */

typedef struct entrant {
    const es_aggregate *aggregate;
    es_estimate estimate;
} entrant;

static int by_mean(const void *a, const void *b)
{
    const double first = ((const entrant *)a)->estimate.mean;
    const double second = ((const entrant *)b)->estimate.mean;
    return (first > second) - (first < second);
}

static bool has_fixed_timing(const entrant *self)
{
    return g_strcmp0(es_key_values_text(self->aggregate->point->effective, "simgrid.timing"),
                     "fixed") == 0;
}

static void add_lead(GString *text, const es_analysis *analysis, const GArray *field,
                     const es_column *column)
{
    const entrant *const best = &g_array_index(field, entrant, 0);
    const entrant *const next = &g_array_index(field, entrant, 1);
    g_autoptr(GPtrArray) ties = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 1; i < field->len; i++) {
        const entrant *const other = &g_array_index(field, entrant, i);
        if (es_within_noise(
                es_analysis_difference(analysis, other->aggregate, best->aggregate, column)))
            g_ptr_array_add(ties, es_label_method(analysis->labels, other->aggregate->point, NULL));
    }
    g_autofree char *second = es_label_method(analysis->labels, next->aggregate->point, NULL);
    const es_estimate gap =
        es_analysis_difference(analysis, next->aggregate, best->aggregate, column);
    const char *const unrepeated = has_fixed_timing(best) && has_fixed_timing(next)
                                       ? ""
                                       : ", but a single run cannot tell that from noise";
    if (!es_within_noise(gap))
        g_string_append_printf(text, " The next, %s, takes %.*f%% more%s.", second,
                               next->estimate.mean < 1.1 * best->estimate.mean,
                               100 * (next->estimate.mean / best->estimate.mean - 1),
                               isnan(gap.error) ? unrepeated : ", which is beyond the noise");
    g_autofree char *list = es_list_in_words(ties);
    if (ties->len > 0)
        g_string_append_printf(text, " Its lead over %s is within the noise.", list);
}

static void decline_to_name(es_document *document, const es_analysis *analysis,
                            const es_workload *workload, const char *source)
{
    const es_aggregate *const doubtful = es_aggregates_doubtful(workload->aggregates, source);
    g_autofree char *label = es_label_method(analysis->labels, doubtful->point, NULL);
    es_document_add(document, document->findings,
                    "No winner on %s%s%s is named, as in a run of %s, %s.",
                    source ? "energy" : "time", *workload->label ? " with " : "", workload->label,
                    label, source ? doubtful->energy_caveat : doubtful->time_caveat);
}

/* Among those with that source of energy, or all if it is NULL. */
static void name_best(es_document *document, const es_analysis *analysis,
                      const es_workload *workload, const char *source)
{
    const es_column column = es_analysis_column(analysis, source ? "energy_j" : "wall_s");
    g_autoptr(GArray) field = g_array_new(FALSE, FALSE, sizeof(entrant));
    bool crowded = false;
    for (guint i = 0; i < workload->aggregates->len; i++) {
        const es_aggregate *const aggregate = workload->aggregates->pdata[i];
        const entrant next = {aggregate, es_analysis_estimate(analysis, aggregate, &column)};
        if (isnan(next.estimate.mean) || (source && aggregate->source != source))
            continue;
        g_array_append_val(field, next);
        crowded |= aggregate->oversubscribed;
    }
    if (field->len < 2)
        return;
    if (es_aggregates_doubtful(workload->aggregates, source)) {
        decline_to_name(document, analysis, workload, source);
        return;
    }
    g_array_sort(field, by_mean);
    const entrant *const best = &g_array_index(field, entrant, 0);
    g_autofree char *label = es_label_method(analysis->labels, best->aggregate->point, NULL);
    g_autoptr(GString) text = g_string_new(source ? "Most frugal" : "Fastest");
    g_string_append_printf(text, "%s%s: %s, at %s %s", *workload->label ? " with " : "",
                           workload->label, label, es_digits_alone(document, best->estimate.mean),
                           column.unit);
    if (source)
        g_string_append_printf(text, " (%s)", source);
    g_string_append_c(text, '.');
    add_lead(text, analysis, field, &column);
    es_document_add(document, document->findings, "%s%s", text->str,
                    crowded ? " Oversubscribed runs are among those compared." : "");
}

/* The runs that have another of their seed to agree with. */
static guint count_compared(const es_study *study, const es_workload *workload)
{
    g_autofree guint *runs = g_new0(guint, es_study_seeds(study));
    for (guint i = 0; i < workload->aggregates->len; i++) {
        const es_trial *const trials =
            ((const es_aggregate *)workload->aggregates->pdata[i])->trials;
        for (uint32_t round = 0; round < es_study_rounds(study); round++)
            runs[trials[round].seed] += trials[round].state == ES_TRIAL_COMPLETED;
    }
    guint compared = 0;
    for (uint32_t seed = 0; seed < es_study_seeds(study); seed++)
        compared += runs[seed] > 1 ? runs[seed] : 0;
    return compared;
}

static const char *common_result(const es_analysis *analysis)
{
    const bool seeds = es_study_seeds(analysis->study) > 1;
    if (analysis->study->workloads > 1)
        return seeds ? "one result for each workload and seed" : "one result for each workload";
    return seeds ? "one result for each seed"
                 : es_json_text(analysis->workloads[0].first->summary, "digest");
}

void es_add_findings(es_document *document, const es_analysis *analysis)
{
    bool agree = true;
    guint compared = 0;
    for (uint32_t i = 0; i < analysis->study->workloads; i++) {
        const es_workload *const workload = &analysis->workloads[i];
        g_autoptr(GPtrArray) sources = es_aggregates_sources(workload->aggregates);
        agree &= !workload->dissent;
        if (workload->dissent)
            continue;
        name_best(document, analysis, workload, NULL);
        for (guint j = 0; j < sources->len; j++)
            name_best(document, analysis, workload, sources->pdata[j]);
        compared += count_compared(analysis->study, workload);
    }
    if (agree && compared > 0)
        es_document_add(document, document->findings, "Digests agree: %u completed runs gave %s.",
                        compared, common_result(analysis));
    if (analysis->layout->note)
        es_document_add(document, document->findings, "%s", analysis->layout->note);
}

/* ---- The method ---- */

static void list_settings(GString *text, const es_key_values *list, const es_study *unless_varying)
{
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(list, i)); i++)
        if (!unless_varying || !es_study_varies(unless_varying, entry->name))
            g_string_append_printf(text, "%s%s = %s", text->len > 0 ? "; " : "", entry->name,
                                   entry->text);
}

static void describe_settings(es_document *document, const es_study *study)
{
    const es_point *const first = es_study_point(study, 0);
    g_autoptr(es_key_values) common = es_key_values_new("", "");
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(first->effective, i)); i++)
        if (es_point_in_workload(first, entry->name))
            es_key_values_set(common, *entry);
    for (guint i = 0; (entry = es_key_values_at(first->given, i)); i++)
        es_key_values_set(common, *entry);
    g_autoptr(GString) text = g_string_new(NULL);
    list_settings(text, common, study);
    es_document_add(document, document->notes, "In every run: %s.", text->str);
    list_settings(g_string_truncate(text, 0), study->sweep, NULL);
    if (text->len > 0)
        es_document_add(document, document->notes, "Swept: %s.", text->str);
    for (guint i = 0; i < study->variants->len; i++) {
        const es_key_values *const variant = study->variants->pdata[i];
        list_settings(g_string_truncate(text, 0), variant, NULL);
        es_document_add(document, document->notes, "Variant %s: %s.", variant->label,
                        text->len > 0 ? text->str : "nothing more");
    }
}

void es_add_method(es_document *document, const es_analysis *analysis)
{
    const es_study *const study = analysis->study;
    g_autofree char *file = g_path_get_basename(study->name);
    es_document_add(
        document, document->notes,
        "%s%s%s, run by Ergosim %s. Configurations: %u. Repeats of each: %u, one run at "
        "a time, in rounds that hold every configuration once.",
        file, *study->size ? " in the size " : "", study->size, es_study_point(study, 0)->version,
        study->points->len, (uint32_t)study->values.repeats);
    describe_settings(document, study);
    if (study->values.seeds)
        es_document_add(document, document->notes,
                        "Seeds: %s. Each has all the repeats, which count as one sample.",
                        study->values.seeds);
    es_document_add(
        document, document->notes,
        "Time is the slowest rank's, without set-up. A rate or a share is a quotient of means. "
        "Intervals come from Student's t, "
        "and a difference is within the noise if %s does not find it at 5%%.",
        es_study_seeds(study) > 1 ? "a t-test paired by seed" : "Welch's test");
    es_sources_explain(document, document->notes, analysis->rows);
    g_autoptr(GPtrArray) completed = g_ptr_array_new();
    for (guint i = 0; i < analysis->trials->len; i++) {
        const es_trial *const trial = &g_array_index(analysis->trials, es_trial, i);
        const json_t *const summary = trial->summary;
        if (trial->state == ES_TRIAL_COMPLETED)
            g_ptr_array_add(completed, trial->summary);
        if (g_strcmp0(es_json_text(summary, "dvfs"), "emulated") == 0)
            es_document_add(
                document, document->notes,
                "Frequencies were emulated by slowing the work, not set on a processor.");
        if (json_is_true(json_object_get(summary, "simulated")))
            es_document_add(document, document->notes,
                            "Times are those of a cluster simulated by SimGrid, not measured.");
    }
    es_add_origin(document, completed);
}
