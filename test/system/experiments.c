/* Every study that ships is valid, in each of its sizes. */
#include "test/system/launch.h"

#define FOLDER SOURCE_DIR "/experiments"

static GPtrArray *studies;

/* If the SimGrid program is not built, the native one stands in for it. It knows every key.
 * A ROSS model of the tests stands in for CODES. */
static void dry_run(const char *path, const char *size)
{
    const bool built = g_file_test(BUILD_DIR "/ergosim-simgrid", G_FILE_TEST_IS_EXECUTABLE);
    const char *const program = g_str_has_suffix(path, "/codes-dragonfly.ini")
                                    ? "--study.program='" BUILD_DIR "/test/ross/trees'"
                                : built ? ""
                                        : "--study.program='" BUILD_DIR "/ergosim'";
    g_autoptr(job) run = job_run((job_spec){.timeout_s = 240}, "compare '%s' --dry-run %s %s%s",
                                 path, program, size ? "--size=" : "", size ? size : "");
    assert_status(run, 0);
    ck_assert_msg(!built || !strstr(run->err, "no effect"), "%s", run->err);
}

START_TEST(passes_a_dry_run)
{
    const char *const path = studies->pdata[_i];
    g_autofree char *text = read_text(path);
    g_auto(GStrv) parts = g_regex_split_simple("^\\[size (\\w+)\\]", text, G_REGEX_MULTILINE, 0);
    ck_assert_msg(g_strv_length(parts) >= 3, "%s has only its quick size", path);
    dry_run(path, NULL);
    for (guint i = 1; i < g_strv_length(parts); i += 2)
        dry_run(path, parts[i]);
}
END_TEST

int main(void)
{
    g_autoptr(GDir) folder = g_dir_open(FOLDER, 0, NULL);
    studies = g_ptr_array_new_with_free_func(g_free);
    for (const char *name; folder && (name = g_dir_read_name(folder));)
        if (g_str_has_suffix(name, ".ini"))
            g_ptr_array_add(studies, g_build_filename(FOLDER, name, NULL));
    if (studies->len == 0)
        return 1;
    TCase *const tests = tcase_create("experiments");
    tcase_add_loop_test(tests, passes_a_dry_run, 0, (int)studies->len);
    return run_suite("experiments", tests);
}
