/* Users' text as text: each of these appends it in a form that its format cannot take for markup, a
 * formula or a command. The text is UTF-8. Control characters become spaces. */
#ifndef ES_REPORT_ESCAPE_H
#define ES_REPORT_ESCAPE_H

#include <glib.h>

typedef void es_escape(GString *out, const char *text);

void es_escape_plain(GString *out, const char *text);
void es_escape_html(GString *out, const char *text);
void es_escape_markdown(GString *out, const char *text);

/* A letter that LaTeX has no command for becomes \ergosimchar{HEX}, which the file must define. */
void es_escape_latex(GString *out, const char *text);

/* A whole string, with its quotes. */
void es_escape_gnuplot(GString *out, const char *text);

/* A CSV file is written cell by cell, and each row is then ended. NULL and NaN are empty cells. */
void es_csv_text(GString *out, const char *text);
void es_csv_number(GString *out, double value);
void es_csv_end_row(GString *out);

#endif
