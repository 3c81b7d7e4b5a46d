/* What a table can show of a run: a field of its summary, or a figure made from several. */
#ifndef ES_STUDY_COLUMN_H
#define ES_STUDY_COLUMN_H

#include <jansson.h>

#include "study/study.h"

enum {
    ES_TIMED = 1 << 0,    /* says little of an oversubscribed run */
    ES_ENERGY = 1 << 1,   /* has a source, and is never mixed with another's */
    ES_COMPARED = 1 << 2, /* its ratio to the baseline is shown beside it */
    ES_EXACT = 1 << 3,    /* deserves more digits than a measurement */
    ES_COUNT = 1 << 4,    /* its mean needs no places after the point */
    ES_GROUP = 1 << 5,    /* stands for every number inside that field */
    ES_OF_MODEL = 1 << 6, /* depends on the workload and the seed alone */
    ES_BRIEF = 1 << 7,    /* of a distribution, the group has only the mean */
    ES_WORD = 1 << 8,     /* is text, and the same in all the runs of a configuration */
    ES_IF_KNOWN = 1 << 9  /* is left out of a table in which no row has it */
};

typedef enum es_relation {
    ES_ABSOLUTE,
    ES_RATIO,  /* to the baseline */
    ES_INVERSE /* the baseline's, to this one */
} es_relation;

typedef struct es_column {
    const char *name;    /* in files: "ratio.wall_s" */
    const char *field;   /* "wall_s" */
    const char *pattern; /* of a group, the members that it keeps to: "sojourn_p*"; or NULL */
    es_relation relation;
    const char *heading, *unit;
    double scale; /* from the field's unit to the one shown */
    uint32_t traits;
} es_column;

/* "NAME" or "NAME as HEADING". The study owns the strings. An error does not say whose it is. */
bool es_column_parse(es_study *study, const char *text, es_column *column, GError **error);

/* Appends the column to an array. For a group it appends each member that the summary has, and
 * that the array lacks. */
void es_column_expand(es_study *study, const es_column *column, json_t *summary, GArray *columns);

/* The field, without regard to a baseline. NaN if it is unknown. */
double es_column_value(const es_column *column, json_t *summary);

/* What a rate or a share was divided by: the time, for the event rate. NaN for other fields. */
double es_column_divisor(const es_column *column, json_t *summary);

/* The number at a path such as "phase_s.wait" or "frequency_mhz.0", or NaN. */
double es_json_number(json_t *object, const char *path);

/* A member's text, or NULL. */
const char *es_json_text(const json_t *object, const char *name);

#endif
