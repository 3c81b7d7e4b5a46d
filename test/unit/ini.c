/* Text as people save it, and the INI syntax. */
#include "engine/config/ini.h"

#include "test/suite.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static es_ini *parse(const void *bytes, size_t size, GError **error)
{
    g_autofree char *text = es_text_decode("f.ini", bytes, size, error);
    return text ? es_ini_parse("f.ini", text, error) : NULL;
}

static void assert_grain_on_line_3(const void *bytes, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(es_ini) ini = parse(bytes, size, &error);
    ck_assert_msg(ini, "%s", error->message);
    ck_assert_uint_eq(ini->count, 2);
    ck_assert_str_eq(ini->entries[1].section, "phold");
    ck_assert_str_eq(ini->entries[1].key, "grain");
    ck_assert_str_eq(ini->entries[1].value, "10 µs");
    ck_assert_uint_eq(ini->entries[1].line, 3);
}

static const char *const spellings[] = {
    "# comment\n[phold]\ngrain = 10 µs\n",
    "\uFEFF[phold]\r\n\r\ngrain=10 µs",
    "; comment\r[phold]\rgrain = 10 µs\r",
    "\r\r\n[phold]\r\r\ngrain = 10 µs\r\r\n\x1A",
    "\n  [ phold ]  ; it's here\n\tgrain\t=\t10\u00A0µs\t\n",
    "\n[phold]\ngrain: 10 µs # the \"work\" = 5\n",
    "\n[phold]\ngrain = 10 µs;comment\n",
    "\n[phold]\ngrain = \"10 µs\" ; comment\n",
    "\n[phold]\n\"grain\" = '10 µs'\n",
    "\n[phold]\ngrain = \u201C10 µs\u201D\n",
    "# caf\xE9 \x85\n[phold]\ngrain = 10\xA0\xB5s # \xFC\n",
};

START_TEST(spellings_agree)
{
    assert_grain_on_line_3(spellings[_i], strlen(spellings[_i]));
}

static const struct {
    const char *name, *mark;
} encodings[] = {{"UTF-16LE", "\uFEFF"}, {"UTF-16BE", "\uFEFF"}, {"UTF-16LE", ""},
                 {"UTF-16BE", ""},       {"UTF-32LE", "\uFEFF"}, {"UTF-32BE", "\uFEFF"}};

START_TEST(encodings_agree)
{
    g_autofree char *text =
        g_strconcat(encodings[_i].mark, "# é\r\n[phold]\r\ngrain = 10 µs\r\n", NULL);
    gsize size = 0;
    g_autofree char *bytes = g_convert(text, -1, encodings[_i].name, "UTF-8", NULL, &size, NULL);
    assert_grain_on_line_3(bytes, size);
}

static const struct {
    const char *bytes;
    size_t size;
    const char *message;
} faults[] = {
    {BYTES("[run]\nend = 1\n[x]\nend = 1\n[RUN]\nEnd = 1"),
     "f.ini:6: RUN.End is set twice, here and on line 2"},
    {BYTES("[run\n"), "f.ini:1: the section's name lacks its closing ]"},
    {BYTES("[]\n"), "f.ini:1: the section has no name"},
    {BYTES("[run] end = 1\n"), "f.ini:1: a [section] must stand alone"},
    {BYTES("[run]\nend 1\n"), "f.ini:2: expected 'key = value'"},
    {BYTES("[run]\n= 1\n"), "f.ini:2: expected 'key = value'"},
    {BYTES("[run]\nmodel = \"a\n"), "f.ini:2: the value lacks its closing \""},
    {BYTES("[run]\nf = 1GHz; 2GHz\n"), "f.ini:2: ';' may or may not start a comment"},
    {BYTES("[run]\nmodel = caf\xE9\n"), "f.ini:2: a character outside a comment is not UTF-8"},
    {BYTES("[run]\nend = 1\0\0\0"), "f.ini:2: this is not plain text"},
    {BYTES("\xFF\xFE[\0r"), "f.ini: this starts as UTF-16LE but is not"},
};

START_TEST(faults_name_their_line)
{
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(parse(faults[_i].bytes, faults[_i].size, &error));
    ck_assert_int_eq(error->code, ES_ERROR_USAGE);
    assert_contains(error->message, faults[_i].message);
}

START_TEST(size_is_limited)
{
    g_autofree char *blank = g_strnfill(ES_TEXT_MAX_BYTES, '\n');
    g_autoptr(es_ini) largest = parse(blank, ES_TEXT_MAX_BYTES, NULL);
    ck_assert_ptr_nonnull(largest);
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(es_ini_read("/dev/zero", &error));
    assert_contains(error->message, "larger than the limit of 1MB");
}

START_TEST(a_folder_is_not_an_empty_file)
{
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(es_ini_read("/", &error));
    assert_contains(error->message, "cannot read /");
}

START_TEST(studies_have_labels_and_lists)
{
    g_autoptr(es_ini) ini = parse(BYTES("[variant Low power]\nrun.end = 1\n"
                                        "[variant \"[b] #2\"]\nrun.end = \"1, 2\", Tay's ,3 # c\n"),
                                  NULL);
    ck_assert_str_eq(ini->entries[1].section, "variant");
    ck_assert_str_eq(ini->entries[1].label, "Low power");
    ck_assert_str_eq(ini->entries[3].label, "[b] #2");
    g_auto(GStrv) items = es_ini_split(ini->entries[3].raw, NULL);
    g_autofree char *joined = g_strjoinv("|", items);
    ck_assert_str_eq(joined, "1, 2|Tay's|3");
    ck_assert_ptr_null(es_ini_split("1,,2", NULL));
}

static const char *const awkward[] = {"", " a ", "a #1", "a;b", "\"", "'a'", "C:\\a \"b\"", "a=b"};

START_TEST(quoted_values_read_back)
{
    g_autofree char *quoted = es_ini_quote(awkward[_i]);
    g_autofree char *line = g_strconcat("key = ", quoted, NULL);
    g_autoptr(es_ini) ini = parse(line, strlen(line), NULL);
    ck_assert_str_eq(ini->entries[0].value, awkward[_i]);
}

int main(void)
{
    TCase *const tests = tcase_create("ini");
    add_table_test(tests, spellings_agree, spellings);
    add_table_test(tests, encodings_agree, encodings);
    add_table_test(tests, faults_name_their_line, faults);
    tcase_add_test(tests, size_is_limited);
    tcase_add_test(tests, a_folder_is_not_an_empty_file);
    tcase_add_test(tests, studies_have_labels_and_lists);
    add_table_test(tests, quoted_values_read_back, awkward);
    return run_suite("ini", tests);
}
