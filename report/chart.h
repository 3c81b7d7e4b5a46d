/* Charts: described here as data, drawn by gnuplot, and kept as NAME.svg, NAME.csv and NAME.gp. */
#ifndef ES_REPORT_CHART_H
#define ES_REPORT_CHART_H

#include <stdint.h>

#include "engine/error.h"
#include "report/document.h"
#include "study/generated.h"

enum {
    ES_COLOURS = 8 /* that are easy to tell apart */
};

typedef enum es_series_style {
    ES_BAR,   /* from 0 to x, in the row y */
    ES_STACK, /* the same, but after the earlier series' */
    ES_BINS,  /* upright, from 0 to y, and `x_margin` to either side */
    ES_POINTS,
    ES_CURVE, /* points, joined */
    ES_LINE,
    ES_STEPS,
    ES_HORIZONTAL, /* its one y, across the chart */
    ES_FRONT       /* a staircase behind the others */
} es_series_style;

typedef struct es_datum {
    double x, y;
    double x_margin, y_margin; /* 0 or NaN for none */
    const char *label;         /* printed beside a bar; may be NULL */
} es_datum;

typedef struct es_series {
    const char *name;
    es_series_style style;
    uint32_t colour; /* any number */
    GArray *data;
} es_series;

/* It owns none of its strings. */
typedef struct es_chart {
    const char *section, *caption;
    const char *name; /* for its files */
    const char *x_label, *y_label;
    GPtrArray *series;
    GPtrArray *rows; /* in a chart of bars, their names from the top */
    GArray *ticks;   /* es_datum with x and label, ascending, in place of gnuplot's; may be empty */
    bool log_x, log_y;
    bool zoomed; /* the axes need not start at 0 */
} es_chart;

/* Copies the description, and makes the arrays. */
es_chart *es_chart_new(es_chart description);
void es_chart_free(es_chart *chart);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_chart, es_chart_free)

/* The series of that name, which is added if it is new. */
es_series *es_chart_series(es_chart *chart, const char *name, es_series_style style,
                           uint32_t colour);

/* Passes over a datum that has no x or no y. */
void es_series_add(es_series *series, es_datum datum);

/* Sorts an array of es_datum by x. */
void es_data_sort(GArray *data);

/* If any two series share a colour, gives each its own. */
void es_chart_tell_apart(const es_chart *chart);

/* Returns the y of a new row of bars. */
double es_chart_row(es_chart *chart, const char *name);

/* New strings: the data, and a script that draws NAME.svg. */
char *es_chart_csv(const es_chart *chart);
char *es_chart_script(const es_chart *chart, const char *name);

/* ---- The charts of one report ---- */

typedef struct es_chart_files {
    es_document *document;
    es_generated *files;
    char *folder;      /* of the figures */
    GHashTable *names; /* that are taken */
    guint left_out;
    char *trouble; /* why gnuplot drew nothing, or NULL */
    GError *error; /* the first file that could not be written */
} es_chart_files;

es_chart_files es_chart_files_open(es_document *document, es_generated *files);

/* Does nothing for a chart without data. */
void es_chart_files_add(es_chart_files *charts, const es_chart *chart);

/* Says what is missing, in the document and to the user. */
bool es_chart_files_close(es_chart_files *charts, GError **error);

#endif
