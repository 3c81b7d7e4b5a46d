/* A study: the configurations to run, and how to present them (doc/studies.md). It is read from a
 * file (source.h), checked (check.h), stored in its folder (store.h), and then run (runner.h). */
#ifndef ES_STUDY_H
#define ES_STUDY_H

#include <jansson.h>

#include "engine/config/config.h"
#include "study/key_values.h"

/* The keys that say how a run is started. Unlike a run's own, their names have no section. */
#define ES_RANKS "ranks"
#define ES_LAUNCHER "launcher"
#define ES_PROGRAM "program"
#define ES_CPU_FREQ "cpu_freq"

/* Starts the name of another program's own flag, which has no section: "flags.nlp" is --nlp. */
#define ES_FLAGS "flags."

#define ES_PROTOCOL "run.protocol"
#define ES_OBJECTIVE "run.objective"
#define ES_SEED "run.seed"
#define ES_DEFAULT_LAUNCHER "mpirun -np {ranks}"

enum {
    ES_MOST_CONFIGURATIONS = 5000,
    ES_MOST_RUNS = 50000,
    ES_MOST_ENTRIES = 1000 /* of one section */
};

typedef struct es_study_options {
    const char *title, *description; /* may be NULL */
    uint64_t repeats;
    const char *seeds; /* may be NULL */
    const char *baseline;
    const char *columns; /* may be NULL */
    const char *curves;
    double timeout_s; /* 0 for none */
    /* Only to declare their keys: each configuration has its own. */
    uint64_t ranks;
    const char *launcher, *program, *cpu_freq;
} es_study_options;

extern const es_section es_study_section;

/* One configuration. */
typedef struct es_point {
    const char *variant; /* "" in a study without variants */
    uint32_t ranks;
    es_key_values *given; /* what the study sets, as typed */
    /* Once it is checked: */
    es_key_values *effective; /* all that the program says it will read, each in one spelling */
    const char *version;      /* of the program */
    json_t *provenance;       /* the fingerprints of its files: see provenance.h */
    bool bare;                /* the program takes a run's flags without the word "run" */
    uint32_t workload;        /* equal for configurations that must give one digest for a seed */
} es_point;

/* It owns every list and string below. */
typedef struct es_study {
    const char *name; /* of its file, for messages */
    const char *size; /* the label of the [size] in use, or "" */
    bool narrowed;    /* a size or a flag may have removed what the rest of the file refers to */
    es_key_values *options;
    es_study_options values; /* of `options`, once resolved */
    GPtrArray *seeds;        /* in decimal; empty if each configuration has its own */
    es_key_values *sweep;    /* each text is a list */
    GPtrArray *variants, *tables, *published; /* of es_key_values */
    GArray *points;
    uint32_t workloads;
    /* The names of the models' results and the protocols' details. NULL until it is checked, and so
     * in a stored study. */
    es_key_values *results, *details;
    json_t *invocation; /* the command that last ran it, without --out; may be NULL */
    GStringChunk *strings;
    GPtrArray *lists;
} es_study;

es_study *es_study_new(const char *name);
void es_study_free(es_study *study);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_study, es_study_free)

const char *es_study_keep(es_study *study, const char *text);
es_key_values *es_study_key_values(es_study *study, const char *label, const char *origin);

/* Copies the strings. */
void es_study_set(es_study *study, es_key_values *list, const char *name, const char *text,
                  const char *origin);

/* Fills `values`. */
bool es_study_resolve(es_study *study, GError **error);

/* How many seeds each configuration runs with, and how many runs it has: both at least 1. */
uint32_t es_study_seeds(const es_study *study);
uint32_t es_study_rounds(const es_study *study);

/* Numbers the workloads, in the order in which they first appear. */
void es_study_group(es_study *study);

/* Refuses an entry, saying where it was set. */
bool es_key_value_refuse(const es_key_value *entry, GError **error, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* ---- Configurations ---- */

/* NULL past the last. */
es_point *es_study_point(const es_study *study, guint index);

/* The value that the configuration runs with, or NULL. The name "variant" gives its variant. */
const char *es_point_value(const es_point *point, const char *name);

/* The same, but as the study spells it. */
const char *es_point_shown(const es_point *point, const char *name);

/* Whether the study leaves the protocol to the program. */
bool es_point_leaves_protocol(const es_point *point);

bool es_point_is_pinned(const es_point *point, const char *name);

/* Whether the key is the model, one of its options or flags, the end time, the warm-up or the
 * seed. */
bool es_point_in_workload(const es_point *point, const char *name);

/* Whether any two configurations differ in that key. */
bool es_study_varies(const es_study *study, const char *name);

#endif
