/* What the runs of a study add up to. Only completed runs count. */
#ifndef ES_REPORT_ANALYSIS_H
#define ES_REPORT_ANALYSIS_H

#include "study/label.h"
#include "study/layout.h"
#include "study/provenance.h"
#include "study/trial.h"

/* A configuration, with what its runs showed. */
typedef struct es_aggregate {
    const es_point *point;
    const es_trial *trials; /* one for each round */
    uint32_t completed;
    const struct es_aggregate *baseline; /* in the same workload; may be itself, or NULL */
    /* Of its only seed, or of the one on which its workload disagrees. It is "differs" if its own
     * runs do, and NULL without such a seed or a completed run. */
    const char *digest;
    /* Energy is comparable only where this is the same address: "measured", "modelled, profile
     * generic". It is NULL without energy, and if the runs had different sources. */
    const char *source;
    bool mixed_sources;
    es_currency currency; /* of the files that its runs used */
    bool oversubscribed, emulated;
    /* The text of its runs' first caveat that affects time, and that affects energy; or NULL. */
    const char *time_caveat, *energy_caveat;
    const char *family_name; /* its variant, or else its protocol */
    uint32_t family;         /* numbers those */
} es_aggregate;

typedef struct es_workload {
    GPtrArray *aggregates;
    const char *label; /* "" if it is the only one */
    /* A completed run, or NULL; and one of the same seed that disagrees with it, or NULL. */
    const es_trial *first, *dissent;
} es_workload;

/* The study and the trials must outlive it. */
typedef struct es_analysis {
    es_study *study;
    const es_layout *layout;
    const GArray *trials;
    es_labels *labels;
    es_audit *audit;
    es_aggregate *aggregates; /* one for each configuration */
    es_workload *workloads;
    GPtrArray *rows; /* the aggregates, by workload */
} es_analysis;

es_analysis *es_analysis_new(es_study *study, const es_layout *layout, const GArray *trials);
void es_analysis_free(es_analysis *analysis);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_analysis, es_analysis_free)

/* Takes the marks and the caveats of a run, whose summary must outlive the aggregate. */
void es_aggregate_mark(es_aggregate *aggregate, const json_t *summary);

/* A field of text, from its first completed run; or NULL. */
const char *es_aggregate_text(const es_aggregate *aggregate, const char *field);

/* The first of those rows that has a caveat on its time, or if a source is given, on its energy
 * from that source; or NULL. */
const es_aggregate *es_aggregates_doubtful(const GPtrArray *aggregates, const char *source);

/* A column that is known to exist. */
es_column es_analysis_column(const es_analysis *analysis, const char *name);

/* A new array of the columns, with each group replaced by what those rows have in it. */
GArray *es_analysis_expand(const es_analysis *analysis, const GArray *columns,
                           const GPtrArray *rows);

/* New arrays, which own nothing: those of the aggregates that a selector matches, and the different
 * energy sources among them. */
GPtrArray *es_aggregates_matching(const GPtrArray *aggregates, const es_key_values *selector);
GPtrArray *es_aggregates_sources(const GPtrArray *aggregates);

/* "measured", "modelled, profile generic", or NULL if the run has no energy. A new string. */
char *es_energy_source(const json_t *summary);

#endif
