#include "driver/help_text.h"

#include <string.h>

#include "driver/arguments.h"
#include "driver/console.h"

enum {
    WIDTH = 80,
    TEXT_COLUMN = 22
};

void es_help_wrap(FILE *out, size_t column, int indent, const char *text)
{
    while (text && *text) {
        const size_t length = strcspn(text, " ");
        if (column > (size_t)indent && column + 1 + length > WIDTH) {
            fprintf(out, "\n%*s", indent, "");
            column = (size_t)indent;
        }
        column +=
            (size_t)fprintf(out, "%s%.*s", column > (size_t)indent ? " " : "", (int)length, text);
        text += length + strspn(text + length, " ");
    }
    fputc('\n', out);
}

void es_help_entry(FILE *out, const char *name, const char *text)
{
    es_help_wrap(out, (size_t)fprintf(out, "  %-*s", TEXT_COLUMN - 2, name), TEXT_COLUMN, text);
}

void es_help_usage(FILE *out, const es_syntax *syntax)
{
    fprintf(out, "Usage: %s %s%s%s\n\n", es_program(), syntax->name, syntax->usage ? " " : "",
            syntax->usage ? syntax->usage : "");
    g_autofree char *text = g_strjoin(". ", syntax->help, syntax->details, NULL);
    text[0] = g_ascii_toupper(text[0]);
    es_help_wrap(out, 0, 0, text);
    if (syntax->flags || syntax->takes_settings)
        fputc('\n', out);
    for (const es_option *flag = syntax->flags; flag && flag->key; flag++) {
        g_autofree char *name = g_strconcat("--", flag->key, NULL);
        es_help_entry(out, name, flag->help);
    }
    if (!syntax->takes_settings)
        return;
    es_help_entry(out, "--SECTION.KEY", "override the file; 'ergosim help SECTION' lists the keys");
    for (const char *const *key = es_short_settings; *key; key++) {
        g_autofree char *name = g_strconcat("--", *key, NULL);
        g_autofree char *meaning = g_strconcat("short for --run.", *key, NULL);
        es_help_entry(out, name, meaning);
    }
}
