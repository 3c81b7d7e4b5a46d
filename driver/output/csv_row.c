#include "driver/output/csv_row.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Every cell ends with a comma, the last of which es_csv_row_end turns into the end of the line. */
static void add_cell(es_csv_row row, const char *name, const char *value)
{
    g_string_append(row.text, row.header ? name : value);
    g_string_append_c(row.text, ',');
}

void es_csv_row_count(es_csv_row row, const char *name, uint64_t value)
{
    char digits[sizeof "18446744073709551615"];
    g_snprintf(digits, sizeof digits, "%" PRIu64, value);
    add_cell(row, name, digits);
}

void es_csv_row_real(es_csv_row row, const char *name, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    add_cell(row, name,
             isfinite(value) ? g_ascii_formatd(digits, sizeof digits, "%.9g", value) : "");
}

void es_csv_row_time(es_csv_row row, const char *name, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    add_cell(row, name, isfinite(value) ? g_ascii_dtostr(digits, sizeof digits, value) : "");
}

void es_csv_row_text(es_csv_row row, const char *name, const char *value)
{
    g_auto(GStrv) parts = g_strsplit(value, "\"", -1);
    g_autofree char *doubled = g_strjoinv("\"\"", parts);
    g_autofree char *quoted = g_strdup_printf("\"%s\"", doubled);
    add_cell(row, name, strpbrk(value, "\",\r\n") ? quoted : value);
}

void es_csv_row_sample(es_csv_row row, const es_sample *sample)
{
    es_csv_row_real(row, "wall_s", sample->wall_s);
    es_csv_row_time(row, "gvt", sample->gvt);
    es_csv_row_time(row, "lvt", sample->lvt);
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++)
        es_csv_row_count(row, es_counter_name(counter), sample->counters[counter]);
    for (es_phase phase = 0; phase < ES_PHASES; phase++) {
        g_autofree char *name =
            row.header ? g_strdup_printf("phase_%s_s", es_phase_name(phase)) : NULL;
        es_csv_row_real(row, name, sample->phase_s[phase]);
    }
}

void es_csv_row_end(es_csv_row row)
{
    row.text->str[row.text->len - 1] = '\n';
}
