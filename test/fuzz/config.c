/* A libFuzzer target for configurations and profiles, run by .ci/fuzz. Beyond not crashing: every
 * refusal names the file, and whatever is accepted is saved and read back unchanged. */
#include "engine/config/quantity.h"
#include "power/profile_file.h"
#include "test/unit/every_type.h"

#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void parse_profile(const es_ini *ini)
{
    g_autoptr(GError) error = NULL;
    es_profile profile;
    if (!es_profile_parse(&profile, ini, &error)) {
        g_assert_true(g_str_has_prefix(error->message, "fuzz.ini:"));
        return;
    }
    double below_w = 0;
    for (uint32_t state = 0; state < profile.pstates.count; state++) {
        const double watts = es_profile_dynamic_w(&profile, profile.pstates.hz[state]);
        g_assert_true(isfinite(watts) && watts > 0 && watts >= below_w * (1 - 1e-9));
        below_w = watts;
    }
}

static void parse_lists(const es_ini *ini)
{
    for (size_t i = 0; i < ini->count; i++) {
        const char *const list = ini->entries[i].raw;
        g_autoptr(GArray) values = list ? es_quantity_parse_list(ES_FREQUENCY, list, NULL) : NULL;
        for (guint j = 0; values && j < values->len; j++)
            g_assert_true(isfinite(g_array_index(values, double, j)));
    }
}

static char *read_and_save(const void *bytes, size_t size, GError **error)
{
    g_autofree char *text = es_text_decode("fuzz.ini", bytes, size, error);
    g_autoptr(es_ini) ini = text ? es_ini_parse("fuzz.ini", text, error) : NULL;
    if (!ini)
        return NULL;
    g_assert_true(g_utf8_validate(text, -1, NULL));
    parse_lists(ini);
    parse_profile(ini);

    g_autoptr(es_config) config = es_config_new();
    es_config_declare(config, &every_type_section);
    if (!es_config_load(config, ini, NULL, error) || !es_config_resolve(config, error))
        return NULL;
    const every_type *const values = es_config_values(config, "demo");
    g_assert_true(values->chance >= 0 && values->chance <= 1 && values->mode < 2);
    GString *const saved = g_string_new(NULL);
    es_config_save(config, "demo", saved);
    return g_string_free(saved, FALSE);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *saved = read_and_save(bytes, size, &error);
    if (!saved) {
        g_assert_true(error->code == ES_ERROR_USAGE);
        g_assert_true(g_str_has_prefix(error->message, "fuzz.ini:"));
        return 0;
    }
    g_autofree char *again = read_and_save(saved, strlen(saved), NULL);
    g_assert_cmpstr(again, ==, saved);
    return 0;
}
