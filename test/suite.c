#include "test/suite.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char *scratch;

int run_suite(const char *name, TCase *tests)
{
    g_setenv("XDG_CONFIG_HOME", "/nonexistent", TRUE); /* the user may have calibrated a profile */
    tcase_set_timeout(tests, 300);
    Suite *const suite = suite_create(name);
    suite_add_tcase(suite, tests);
    SRunner *const runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

void scratch_enter(void)
{
    scratch = g_dir_make_tmp("ergosim-test-XXXXXX", NULL);
    ck_assert(scratch && chdir(scratch) == 0);
}

static int remove_entry(const char *path, G_GNUC_UNUSED const struct stat *status,
                        G_GNUC_UNUSED int type, G_GNUC_UNUSED struct FTW *place)
{
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void scratch_leave(void)
{
    ck_assert_int_eq(chdir("/"), 0);
    remove_tree(scratch);
    g_clear_pointer(&scratch, g_free);
}

void write_text(const char *path, const char *text)
{
    ck_assert_msg(g_file_set_contents(path, text, -1, NULL), "cannot write %s", path);
}

char *read_text(const char *path)
{
    char *text = NULL;
    ck_assert_msg(g_file_get_contents(path, &text, NULL, NULL), "cannot read %s", path);
    return text;
}
