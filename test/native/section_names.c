/* A section that a later release adds leaves a model its name. */
#include "driver/section_names.h"

#include "driver/settings.h"
#include "engine/config/names.h"
#include "test/native/modules.h"
#include "test/system/launch.h"

static const es_option every[] = {{.key = "every", .type = ES_INTEGER, .preset = "1"}, {0}};
static const es_section later = {.name = "later", .options = every, .size = sizeof(uint64_t)};
static const es_model *const no_models[] = {NULL};

static es_model model_named(const char *name)
{
    return (es_model){
        .abi = ES_ABI, .name = name, .options = every, .params_size = sizeof(uint64_t)};
}

static uint64_t value_in(const es_config *config, const char *section)
{
    return *(const uint64_t *)es_config_values(config, section);
}

/* A shared object is declared after the file is read, and more than once. */
START_TEST(a_later_section_steps_aside)
{
    g_autoptr(es_config) config = es_config_new();
    es_config_declare(config, &later);
    ck_assert_str_eq(es_section_name(config, &later), "later");
    write_text("f.ini", "[later]\nevery = 2\n[@later]\nevery = 3\n");
    g_autoptr(es_ini) ini = es_ini_read("f.ini", NULL);
    ck_assert(ini && es_config_load(config, ini, NULL, NULL));
    const es_model model = model_named("Later");
    for (uint32_t i = 0; i < 2; i++)
        ck_assert(es_section_claim(config, &model, (const es_section *[]){&later, NULL}, NULL));
    ck_assert(es_config_resolve(config, NULL));
    ck_assert_uint_eq(value_in(config, model.name), 2);
    ck_assert_uint_eq(value_in(config, es_section_name(config, &later)), 3);
}

START_TEST(only_the_documented_names_are_closed)
{
    static const char *const closed[] = {"run",         "timewarp", "wolf",    "cmb", "treebarrier",
                                         "timestepped", "power",    "simgrid", NULL};
    g_autoptr(es_config) all = es_settings_new(no_models, NULL);
    for (size_t i = 0; es_config_section(all, i); i++) {
        const es_model model = model_named(es_config_section(all, i)->name);
        g_autoptr(es_config) config = es_settings_new((const es_model *[]){&model, NULL}, NULL);
        ck_assert_msg(!config == (es_name_find(model.name, closed) >= 0), "%s", model.name);
    }
}

START_TEST(two_models_cannot_share_a_name)
{
    const es_model first = model_named("twin");
    const es_model second = model_named("Twin");
    g_autoptr(GError) error = NULL;
    ck_assert(!es_settings_new((const es_model *[]){&first, &second, NULL}, &error));
    ck_assert_str_eq(error->message, "two models are named Twin");
}

static const char *const open_names[] = {"snapshot", "circuit", "epidemic"};

START_TEST(a_shared_object_keeps_its_name)
{
    g_autofree char *env = g_strconcat("NAME_OF_MODEL=", open_names[_i], NULL);
    g_autoptr(job) run = job_run((job_spec){.env = env}, "run --json --model=%s --%s.count=5",
                                 MISDECLARED, open_names[_i]);
    assert_status(run, 0);
    ck_assert_uint_eq(job_count(run, "lps"), 5);
}

START_TEST(no_model_has_the_prefix)
{
    const es_model model = model_named("@later");
    ck_assert(!es_settings_new((const es_model *[]){&model, NULL}, NULL));
}

int main(void)
{
    TCase *const tests = tcase_create("section_names");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, a_later_section_steps_aside);
    tcase_add_test(tests, only_the_documented_names_are_closed);
    tcase_add_test(tests, two_models_cannot_share_a_name);
    add_table_test(tests, a_shared_object_keeps_its_name, open_names);
    tcase_add_test(tests, no_model_has_the_prefix);
    return run_suite("section_names", tests);
}
