/* Users' text stays text in every format, and a run's CSV files are read as they were written. */
#include "report/escape.h"
#include "report/csv.h"
#include "test/suite.h"

#include <math.h>

static const struct {
    es_escape *escape;
    const char *text, *escaped;
} cases[] = {
    {es_escape_plain, "a\033[2Jb\nc", "a [2Jb c"},
    {es_escape_html, "<b a=\"1\">&amp;'", "&lt;b a=&quot;1&quot;&gt;&amp;amp;&apos;"},
    {es_escape_markdown, "a|b *c* [d](e) <f> `g`", "a\\|b \\*c\\* \\[d\\](e) \\<f\\> \\`g\\`"},
    {es_escape_markdown, "_a_ grain_mode", "\\_a\\_ grain_mode"},
    {es_escape_markdown, "1. a - b", "1\\. a - b"},
    {es_escape_latex, "\\input{a} 5% $&#_", "\\textbackslash{}input\\{a\\} 5\\% \\$\\&\\#\\_"},
    {es_escape_latex, "[a]* ^^5c", "{[}a{]}{*} \\textasciicircum{}\\textasciicircum{}5c"},
    {es_escape_latex, "a--b 1\u00B5s", "a-{}-b 1$\\mu$s"},
    {es_escape_latex, "\u03B2\u0394\u0391\u03C9 \u2264", "$\\beta$$\\Delta$A$\\omega$ $\\leq$"},
    {es_escape_latex, "\u0151 e\u0301 \u4E2D", "\\H{o} \\'{e} \\ergosimchar{4E2D}"},
    {es_escape_gnuplot, "\"; `a` @b\\\n", "\"\\042\\073 \\140a\\140 \\100b\\134 \""},
    {es_csv_text, "=1+1", "'=1+1,"},
    {es_csv_text, "\t@SUM(A1)", "' @SUM(A1),"},
    {es_csv_text, "-2+3", "'-2+3,"},
    {es_csv_text, "+a,\"b\"", "\"'+a,\"\"b\"\"\","},
    {es_csv_text, "a;=1", "\"a;=1\","},
    {es_csv_text, "-2.5e3", "-2.5e3,"},
};

START_TEST(text_stays_text)
{
    g_autoptr(GString) out = g_string_new(NULL);
    cases[_i].escape(out, cases[_i].text);
    ck_assert_str_eq(out->str, cases[_i].escaped);
}

START_TEST(csv_is_read_by_name)
{
    g_autoptr(es_csv) csv =
        es_csv_parse("t.csv", "Host, b\r\n\"x,\"\"y\"\"\",1.5\r\n,\r\nz,\r\n\r\ncut", NULL);
    ck_assert_uint_eq(csv->rows, 2);
    ck_assert_str_eq(es_csv_cell(csv, 0, "host"), "x,\"y\"");
    g_autofree double *numbers = es_csv_numbers(csv, "b", NULL);
    ck_assert_double_eq(numbers[0], 1.5);
    ck_assert_double_nan(numbers[1]);
}

static const char *const damaged[][2] = {
    {"a,b\n1,2,5\n", "t.csv: row 1 has 3 cells"},
    {"a,b\n1\n1,2\n", "t.csv: row 1 has 1 cells"},
    {"a;b\n1;2\n", "t.csv has no column b"},
    {"a,b\n1,\"2,5\"\n", "t.csv: row 1: b is '2,5'"},
};

START_TEST(damaged_csv_is_refused)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(es_csv) csv = es_csv_parse("t.csv", damaged[_i][0], &error);
    ck_assert(!csv || !es_csv_numbers(csv, "b", &error));
    assert_contains(error->message, damaged[_i][1]);
}

int main(void)
{
    TCase *const tests = tcase_create("escape");
    add_table_test(tests, text_stays_text, cases);
    tcase_add_test(tests, csv_is_read_by_name);
    add_table_test(tests, damaged_csv_is_refused, damaged);
    return run_suite("escape", tests);
}
