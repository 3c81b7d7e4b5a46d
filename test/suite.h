/* What every Check program shares. */
#ifndef TEST_SUITE_H
#define TEST_SUITE_H

#include <check.h>
#include <glib.h>
#include <string.h>

#define assert_contains(text, part)                                                                \
    ck_assert_msg(strstr(text, part), "no \"%s\" in \"%.1500s\"", part, text)

/* One test for each row of an array; `_i` is the row. */
#define add_table_test(tcase, test, rows) tcase_add_loop_test(tcase, test, 0, G_N_ELEMENTS(rows))

/* Runs the tests, with time enough for a loaded machine, and returns the exit status for main. */
int run_suite(const char *name, TCase *tests);

/* A fixture (tcase_add_checked_fixture) that runs each test in an empty folder of its own. That of
 * a failed test is left in the temporary directory. */
void scratch_enter(void);
void scratch_leave(void);
void remove_tree(const char *path);

/* Both fail the test if they cannot. The caller frees the text. */
void write_text(const char *path, const char *text);
char *read_text(const char *path);

#endif
