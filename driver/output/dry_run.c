#include "driver/output/dry_run.h"

#include <inttypes.h>
#include <stdlib.h>

#include "config.h"
#include "driver/output/fingerprint.h"
#include "driver/settings.h"
#include "driver/tuning/tuner.h"
#include "engine/config/names.h"
#include "engine/config/quantity.h"
#include "engine/model/outputs.h"
#include "engine/run/internal.h"

/* One text for each value, however it was typed. */
static char *spell(const es_option *option, const char *text, const void *values)
{
    const void *const value = (const char *)values + option->offset;
    double again = 0;
    if (option->word && es_name_equal(text, option->word))
        return g_strdup(option->word);
    switch (option->type) {
    case ES_TEXT:
    case ES_FILE:
        return g_strdup(text);
    case ES_FLAG:
        return g_strdup(*(const bool *)value ? "true" : "false");
    case ES_CHOICE:
        return g_strdup(option->choices[*(const uint32_t *)value]);
    case ES_INTEGER:
    case ES_SIZE:
        return g_strdup_printf("%" PRIu64, *(const uint64_t *)value);
    default: {
        g_autofree char *brief = es_quantity_format(option->type, *(const double *)value);
        const bool exact =
            es_quantity_parse(option->type, brief, &again, NULL) && again == *(const double *)value;
        return g_strdup(exact ? brief : text);
    }
    }
}

static void add_section(json_t *settings, const es_config *config, const char *name)
{
    const es_section *const section = es_config_find_section(config, name, NULL);
    for (const es_option *option = section->options; option->key; option++) {
        g_autofree char *key = g_strjoin(".", section->name, option->key, NULL);
        const char *const typed = es_config_text(config, key);
        g_autofree char *text = typed ? spell(option, typed, es_config_values(config, name)) : NULL;
        if (text)
            json_object_set_new(settings, key, json_string(text));
    }
}

static json_t *list_settings(const es_job *job, const es_power *power)
{
    json_t *const settings = json_object();
    g_autofree const char **sections = es_settings_sections(job);
    for (size_t i = 0; sections[i]; i++)
        add_section(settings, job->config, sections[i]);
    /* A profile's file may be edited while its name stays. */
    const char *const checksum = es_power_profile_checksum(power);
    json_object_set_new(settings, "power.profile_checksum", json_string(checksum));
    return settings;
}

static json_t *list_results(const es_sim *sim)
{
    json_t *const names = json_array();
    g_autoptr(GPtrArray) figures = es_setup_result_names(&sim->setup);
    for (guint i = 0; i < figures->len; i++)
        json_array_append_new(names, json_string(figures->pdata[i]));
    return names;
}

static json_t *list_details(const es_protocol *protocol)
{
    json_t *const names = json_array();
    for (const char *const *name = protocol->details; name && *name; name++)
        json_array_append_new(names, json_string(*name));
    return names;
}

char *es_dry_run_json(const es_job *job, const es_sim *sim, const es_power *power)
{
    json_auto_t *all = json_pack(
        "{si ss ss ss so so so}", "format", ES_DRY_RUN_FORMAT, "status", "valid", "version",
        PACKAGE_VERSION, "model", job->model->name, "settings", list_settings(job, power),
        "results", list_results(sim), "protocol_details", list_details(job->protocol));
    json_object_set_new(all, "tunable", json_boolean(!es_why_not_tunable(sim)));
    es_fingerprints_put(all, job->model, sim->setup.inputs);
    char *const dumped = json_dumps(all, JSON_COMPACT);
    char *const line = g_strconcat(dumped, "\n", NULL);
    free(dumped);
    return line;
}
