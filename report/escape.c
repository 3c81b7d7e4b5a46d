#include "report/escape.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "driver/output/csv_row.h"

/* XML has no place for the last two code points of a plane, either. */
static gunichar letter_at(const char *at)
{
    const gunichar letter = g_utf8_get_char(at);
    return g_unichar_iscntrl(letter) || (letter & 0xFFFE) == 0xFFFE ? ' ' : letter;
}

void es_escape_plain(GString *out, const char *text)
{
    for (const char *at = text; *at; at = g_utf8_next_char(at))
        g_string_append_unichar(out, letter_at(at));
}

static char *plain(const char *text)
{
    GString *const copy = g_string_new(NULL);
    es_escape_plain(copy, text);
    return g_string_free(copy, FALSE);
}

void es_escape_html(GString *out, const char *text)
{
    g_autofree char *clean = plain(text);
    g_autofree char *escaped = g_markup_escape_text(clean, -1);
    g_string_append(out, escaped);
}

/* An underscore inside a word marks nothing, and is common in names. */
void es_escape_markdown(GString *out, const char *text)
{
    for (const char *at = text; *at; at = g_utf8_next_char(at)) {
        const bool in_word = at > text && g_ascii_isalnum(at[-1]) && g_ascii_isalnum(at[1]);
        const bool starts_block = at == text + strspn(text, G_CSET_DIGITS) && at[1] == ' ' &&
                                  strchr(at == text ? "+-" : ".)", *at);
        if (strchr("\\`*[]<>|&~$#", *at) || (*at == '_' && !in_word) || starts_block)
            g_string_append_c(out, '\\');
        g_string_append_unichar(out, letter_at(at));
    }
}

/* gnuplot decodes an octal escape only after it has looked for backquotes, macros and comments. */
void es_escape_gnuplot(GString *out, const char *text)
{
    g_autofree char *clean = plain(text);
    g_string_append_c(out, '"');
    for (const char *at = clean; *at; at++) {
        if (strchr("\"'`\\@$#;{}", *at))
            g_string_append_printf(out, "\\%03o", (unsigned)*at);
        else
            g_string_append_c(out, *at);
    }
    g_string_append_c(out, '"');
}

/* A spreadsheet takes a leading apostrophe to mean text. Where the separator is a semicolon, it
 * would also start a cell after one, unless that is in quotes. */
void es_csv_text(GString *out, const char *text)
{
    g_autofree char *clean = plain(text ? text : "");
    const char *const start = clean + strspn(clean, " ");
    const bool formula = *start && strchr("=+-@", *start) &&
                         !g_regex_match_simple("^[-+][0-9.]+([eE][-+]?[0-9]+)?$", start, 0, 0);
    g_autofree char *cell = g_strconcat(formula ? "'" : "", clean, NULL);
    if (strchr(cell, ';') && !strpbrk(cell, "\","))
        g_string_append_printf(out, "\"%s\",", cell);
    else
        es_csv_row_text((es_csv_row){.text = out}, NULL, cell);
}

void es_csv_number(GString *out, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    if (isfinite(value))
        g_string_append(out, g_ascii_formatd(digits, sizeof digits, "%.15g", value));
    g_string_append_c(out, ',');
}

void es_csv_end_row(GString *out)
{
    es_csv_row_end((es_csv_row){.text = out});
}
