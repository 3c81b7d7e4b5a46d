/* Settings against their declarations. */
#include "test/suite.h"
#include "test/unit/every_type.h"

static es_config *load(const char *text, GError **error)
{
    static const char *const skipped[] = {"sweep", NULL};
    g_autoptr(es_config) config = es_config_new();
    es_config_declare(config, &(es_section){.name = "bare"});
    es_config_declare(config, &every_type_section);
    g_autoptr(es_ini) ini = es_ini_parse("f.ini", text, error);
    const bool good =
        ini && es_config_load(config, ini, skipped, error) && es_config_resolve(config, error);
    return good ? g_steal_pointer(&config) : NULL;
}

static const char everything[] = "demo.count = AUTO\n[Sweep]\nanything = 1, 2\n"
                                 "[DEMO]\nMemory = 2 kb\nchance = 1\ngrain = 5ms\n"
                                 "frequency = 2GHz\ncap = 30W\nfast = Yes\nmode = Round-Robin\n"
                                 "path = \"/My Files/#1\"\n";

static void assert_everything(const es_config *config)
{
    const every_type *const values = es_config_values(config, "demo");
    ck_assert(values->count == 0 && values->memory == 2048 && values->chance == 1);
    ck_assert(values->grain == 5e-3 && values->frequency == 2e9 && values->cap == 30);
    ck_assert(values->fast && values->mode == 1);
    ck_assert_str_eq(values->path, "/My Files/#1");
}

START_TEST(values_survive_saving)
{
    g_autoptr(es_config) config = load(everything, NULL);
    assert_everything(config);
    g_autoptr(GString) saved = g_string_new(NULL);
    es_config_save(config, "demo", saved);
    g_autoptr(es_config) again = load(saved->str, NULL);
    assert_everything(again);
}

START_TEST(defaults_stay_defaults_when_saved)
{
    g_autoptr(es_config) config = load("", NULL);
    g_autoptr(GString) saved = g_string_new(NULL);
    es_config_save(config, "demo", saved);
    assert_contains(saved->str, "chance = 0.25\n");
    g_autoptr(es_config) again = load(saved->str, NULL);
    const every_type *const values = es_config_values(again, "demo");
    ck_assert(values->count == 4 && values->frequency == 0 && !values->path);
    ck_assert(!es_config_is_set(again, "demo.chance") && !es_config_is_set(again, "demo.path"));
}

START_TEST(flags_override_the_file)
{
    g_autoptr(es_config) config = load(everything, NULL);
    ck_assert(es_config_assign(config, "Demo.Count", "9", NULL));
    ck_assert(es_config_resolve(config, NULL));
    ck_assert_uint_eq(((const every_type *)es_config_values(config, "demo"))->count, 9);
    ck_assert(es_config_is_set(config, "demo.count"));
    ck_assert(!es_config_assign(config, "demo.path", "two\nlines", NULL));
}

static const struct {
    const char *text, *message;
} faults[] = {
    {"[demo]\ncuont = 1", "f.ini:2: demo.cuont: unknown key; did you mean count?"},
    {"[demo]\nfreq = 1", "f.ini:2: demo.freq: unknown key; did you mean frequency?"},
    {"[demo]\nzzz = 1", "f.ini:2: demo.zzz: unknown key; use count, memory, chance, grain, "
                        "frequency, cap, fast, mode or path"},
    {"[bare]\ncap = 1W", "f.ini:2: bare.cap: unknown key; did you mean demo.cap?"},
    {"\n[dmeo]", "f.ini:2: unknown section [dmeo]; did you mean demo?"},
    {"[demo x]\ncap = 1W", "f.ini:1: unknown section [demo x]; did you mean demo?"},
    {"cap = 1W", "f.ini:1: cap: this key is in no section; did you mean demo.cap?"},
    {"demo.cap = 1W\n[demo]\ncap = 2W",
     "f.ini:3: demo.cap is set twice, here and at f.ini:1; keep one"},
    {"[demo]\nmode = blok", "f.ini:2: demo.mode: 'blok' is not a choice; did you mean block?"},
    {"[demo]\nfast = maybe", "f.ini:2: demo.fast: 'maybe' is neither true nor false"},
    {"[demo]\nchance = 1.1",
     "f.ini:2: demo.chance: '1.1' is out of range; use a number from 0 to 1"},
    {"[demo]\nchance = NaN",
     "f.ini:2: demo.chance: 'NaN' is not a number; use a number from 0 to 1"},
    {"[demo]\ncount = 0",
     "f.ini:2: demo.count: '0' is out of range; use a whole number of 1 or more, or auto"},
    {"[demo]\ncap = 0", "f.ini:2: demo.cap: '0' is out of range; use a power above 0, or none"},
    {"[demo]\nfrequency = 2Hz",
     "f.ini:2: demo.frequency: '2Hz' is out of range; use a frequency from 1MHz to 10GHz"},
    {"[demo]\npath =", "f.ini:2: demo.path: the value is missing; give one, or leave the key out"},
};

START_TEST(faults_get_one_message)
{
    g_autoptr(GError) error = NULL;
    ck_assert_ptr_null(load(faults[_i].text, &error));
    ck_assert_int_eq(error->code, ES_ERROR_USAGE);
    ck_assert_str_eq(error->message, faults[_i].message);
}

static const struct {
    const char *before, *after;
} blamed[] = {
    {"demo.cap: no", "f.ini:2: demo.cap: no"},
    {"demo.count: no", "--demo.count: no"},
    {"demo.chance: no", "--odds: demo.chance: no"},
    {"demo.mode: no", "demo.mode: no"},
    {"LP 3: no", "LP 3: no"},
};

START_TEST(later_errors_are_located)
{
    g_autoptr(es_config) config = load("[demo]\ncap = 1W\ncount = 2", NULL);
    es_config_assign_at(config, "demo.count", "3", "--demo.count", NULL);
    es_config_assign_at(config, "demo.chance", "1", "--odds", NULL);
    g_autoptr(GError) error = NULL;
    es_error(&error, ES_ERROR_USAGE, "%s", blamed[_i].before);
    es_config_locate(config, &error);
    ck_assert_str_eq(error->message, blamed[_i].after);
}

int main(void)
{
    TCase *const tests = tcase_create("config");
    tcase_add_test(tests, values_survive_saving);
    tcase_add_test(tests, defaults_stay_defaults_when_saved);
    tcase_add_test(tests, flags_override_the_file);
    add_table_test(tests, faults_get_one_message, faults);
    add_table_test(tests, later_errors_are_located, blamed);
    return run_suite("config", tests);
}
