/* What a report says, as plain text in a structure, and the forms in which it can be written. */
#ifndef ES_REPORT_DOCUMENT_H
#define ES_REPORT_DOCUMENT_H

#include <glib.h>
#include <stdbool.h>

typedef struct es_cell {
    const char *text;
    const char *tail; /* of a figure, its interval and marks; of a heading, its unit; or "" */
} es_cell;

typedef struct es_table {
    const char *title;
    guint width;      /* in cells */
    guint labels;     /* so many columns at the left hold text, and the others figures */
    GArray *cells;    /* row by row, the headings first */
    GArray *breaks;   /* guint: the rows that start a group */
    GPtrArray *notes; /* of strings */
} es_table;

typedef struct es_figure {
    const char *section; /* the heading that it comes under */
    const char *name;    /* of its files */
    const char *caption;
    const char *svg;
} es_figure;

/* It owns its tables, and the strings that es_document_keep returns. */
typedef struct es_document {
    const char *title, *description; /* the second may be NULL */
    GPtrArray *alerts;               /* of strings: what went wrong */
    GPtrArray *findings;
    GPtrArray *tables;
    GArray *figures;
    GPtrArray *notes;    /* the method */
    const char *command; /* for a shell: it repeats the work; may be NULL */
    GStringChunk *strings;
} es_document;

es_document *es_document_new(void);
void es_document_free(es_document *document);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_document, es_document_free)

const char *es_document_keep(es_document *document, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Adds to a list of strings, unless it has that one already. */
void es_document_add(es_document *document, GPtrArray *list, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* A new string: "a, b and c", with semicolons if the items have commas of their own. */
char *es_list_in_words(const GPtrArray *items);

/* Add the headings, then set `width`, then add the rows. */
es_table *es_document_table(es_document *document, const char *title);
void es_table_add(es_table *table, const char *text, const char *tail);
void es_table_break(es_table *table); /* before the next row */

guint es_table_rows(const es_table *table); /* with the headings */
const es_cell *es_table_cell(const es_table *table, guint row, guint column);
bool es_table_has_units(const es_table *table);
bool es_table_breaks_at(const es_table *table, guint row);

/* New strings. The first, for a terminal, has the tables and findings only. */
char *es_document_text(const es_document *document);
char *es_document_markdown(const es_document *document);
char *es_document_latex(const es_document *document);
char *es_document_html(const es_document *document);

/* On standard error, after whatever has been printed. */
void es_document_say_alerts(const es_document *document);

#endif
