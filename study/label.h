/* Names for the configurations and workloads of a study, from the keys in which they differ. */
#ifndef ES_STUDY_LABEL_H
#define ES_STUDY_LABEL_H

#include "study/study.h"

/* The study must outlive it. */
typedef struct es_labels {
    const es_study *study;
    GPtrArray *workload; /* the keys that tell workloads apart */
    GPtrArray *method;   /* those that tell configurations of one workload apart */
} es_labels;

es_labels *es_labels_new(const es_study *study);
void es_labels_free(es_labels *labels);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_labels, es_labels_free)

/* New strings, each of which leaves out the key `except`, unless that is NULL:
 * "timewarp, 4 ranks, throttle gpw", and "lps 1024", which is empty with only one workload. */
char *es_label_method(const es_labels *labels, const es_point *point, const char *except);
char *es_label_workload(const es_labels *labels, const es_point *point, const char *except);

/* A new string: both of those. */
char *es_label_point(const es_labels *labels, const es_point *point);

/* The key without its section, unless that would be ambiguous in this study. */
const char *es_label_key(const es_labels *labels, const char *name);

#endif
