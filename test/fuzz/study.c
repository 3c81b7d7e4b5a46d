/* A libFuzzer target for study files and the CSV reader, run by .ci/fuzz. Beyond not crashing:
 * every refusal of a study names the file, and an accepted one stays within the limits. */
#include "protocols/protocols.h"
#include "report/csv.h"
#include "report/escape.h"
#include "study/label.h"
#include "study/launcher.h"
#include "study/layout.h"
#include "study/source.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Only names are needed of these, so the engine stays out of the build. */
static const es_protocol cmb = {.name = "cmb"};
const es_protocol *const es_protocols[] = {&cmb, NULL};

/* Whatever is written as a cell is read back as one, and as no formula. */
static void read_csv(const char *text)
{
    g_autoptr(es_csv) any = es_csv_parse("fuzz.csv", text, NULL);
    g_free(any ? es_csv_numbers(any, "a", NULL) : NULL);
    g_autoptr(GString) written = g_string_new("a,b\n1,");
    es_csv_text(written, text);
    es_csv_end_row(written);
    g_autoptr(es_csv) csv = es_csv_parse("fuzz.csv", written->str, NULL);
    g_assert_true(csv && csv->rows == 1);
    g_assert_true(strspn(es_csv_cell(csv, 0, "b"), "=@") == 0);
}

static void write_latex(const char *text)
{
    g_autoptr(GString) latex = g_string_new(NULL);
    es_escape_latex(latex, text);
    g_assert_true(g_str_is_ascii(latex->str));
}

static bool read_study(const es_ini *ini, const char *size, GError **error)
{
    g_autoptr(es_study) study = es_study_read(ini, size, NULL, error);
    if (!study)
        return false;
    g_assert_true(study->points->len > 0);
    g_assert_true(study->points->len * es_study_rounds(study) <= ES_MOST_RUNS);
    g_autoptr(es_labels) labels = es_labels_new(study);
    g_free(es_label_point(labels, es_study_point(study, 0)));
    const es_launch_context context = {.program = "/ergosim", .study_dir = "/", .cores = 2};
    g_auto(GStrv) command =
        es_launch_command(&context, es_study_point(study, 0), NULL, "out", false, error);
    g_autoptr(es_layout) layout = command ? es_layout_read(study, error) : NULL;
    return layout != NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    g_autofree char *text = es_text_decode("fuzz.ini", bytes, size, NULL);
    g_autoptr(es_ini) ini = text ? es_ini_parse("fuzz.ini", text, NULL) : NULL;
    if (text) {
        read_csv(text);
        write_latex(text);
    }
    g_autoptr(GError) error = NULL;
    if (ini && !read_study(ini, strstr(text, "[size p]") ? "p" : NULL, &error))
        g_assert_true(error->code == ES_ERROR_USAGE && strstr(error->message, "fuzz.ini"));
    return 0;
}
