#include "test/system/studies.h"

#include <sys/stat.h>

job *ergosim(const char *arguments)
{
    return job_run((job_spec){0}, "%s", arguments);
}

job *compare(const char *study, const char *flags)
{
    write_text("s.ini", study);
    g_autofree char *arguments = g_strconcat("compare s.ini --out out ", flags, NULL);
    return ergosim(arguments);
}

void write_script(const char *path, const char *body)
{
    g_autofree char *text = g_strconcat("#!/bin/sh\n", body, "\n", NULL);
    write_text(path, text);
    ck_assert_int_eq(chmod(path, 0755), 0);
}

bool exists(const char *path)
{
    return g_file_test(path, G_FILE_TEST_EXISTS);
}

void write_launcher(const char *pattern, const char *action)
{
    g_autofree char *body = g_strdup_printf(
        "echo \"$*\" >> starts\ncase \"$*\" in %s) %s;; esac\nexec \"$@\"", pattern, action);
    write_script("launch", body);
}

uint32_t starts(void)
{
    g_autofree char *log = read_text("starts");
    return occurrences(log, "\n");
}

void hide_gnuplot(void)
{
    ck_assert_int_eq(g_mkdir_with_parents("bin", 0777), 0);
    write_script("bin/gnuplot", "exit 1");
    g_autofree char *here = g_get_current_dir();
    g_autofree char *path = g_strdup_printf("%s/bin:%s", here, g_getenv("PATH"));
    g_setenv("PATH", path, TRUE);
}

es_csv *read_csv(const char *path)
{
    g_autofree char *text = read_text(path);
    es_csv *const csv = es_csv_parse(path, text, NULL);
    ck_assert_msg(csv, "%s is not CSV", path);
    return csv;
}

double csv_number(const es_csv *csv, guint row, const char *column)
{
    g_autofree double *numbers = es_csv_numbers(csv, column, NULL);
    ck_assert_msg(numbers && row < csv->rows, "%s has no number %s in row %u", csv->name, column,
                  row);
    return numbers[row];
}

void amend_summary(const char *folder, const char *fields)
{
    g_autofree char *path = g_build_filename(folder, "summary.json", NULL);
    json_auto_t *summary = json_load_file(path, 0, NULL);
    json_object_del(summary, "caveats");
    json_auto_t *changes = json_loads(fields, 0, NULL);
    ck_assert_msg(json_object_update(summary, changes) == 0, "cannot amend %s", path);
    ck_assert_int_eq(json_dump_file(summary, path, 0), 0);
}

void assert_file_contains(const char *path, const char *part)
{
    g_autofree char *text = read_text(path);
    ck_assert_msg(strstr(text, part), "no \"%s\" in %s: %.1500s", part, path, text);
}
