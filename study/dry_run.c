#include "study/dry_run.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "driver/settings.h"
#include "engine/config/names.h"
#include "engine/config/quantity.h"
#include "engine/run/internal.h"
#include "study/column.h"

#define FORMAT 1

static const char opening[] = "{\"format\":" G_STRINGIFY(FORMAT) ",\"status\":\"valid\"";

/* One text for each value, however it was typed. */
static char *spell(const es_option *option, const char *text, const void *values)
{
    const void *const value = (const char *)values + option->offset;
    double again = 0;
    if (option->word && es_name_equal(text, option->word))
        return g_strdup(option->word);
    switch (option->type) {
    case ES_TEXT:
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
    g_autofree char *checksum = es_power_profile_checksum(power);
    json_object_set_new(settings, "power.profile_checksum", json_string(checksum));
    return settings;
}

static json_t *list_results(const es_sim *sim)
{
    json_t *const names = json_array();
    for (guint i = 0; i < sim->setup.results->len; i++)
        json_array_append_new(
            names, json_string(g_array_index(sim->setup.results, es_result_spec, i).name));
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
    json_auto_t *all =
        json_pack("{si ss ss ss so so so}", "format", FORMAT, "status", "valid", "version",
                  PACKAGE_VERSION, "model", job->model->name, "settings", list_settings(job, power),
                  "results", list_results(sim), "protocol_details", list_details(job->protocol));
    char *const dumped = json_dumps(all, JSON_COMPACT);
    char *const line = g_strconcat(dumped, "\n", NULL);
    free(dumped);
    return line;
}

static void add_names(es_study *study, es_key_values **list, const json_t *names)
{
    *list = *list ? *list : es_study_key_values(study, "", study->name);
    for (size_t i = 0; json_is_string(json_array_get(names, i)); i++)
        es_study_set(study, *list, json_string_value(json_array_get(names, i)), "", study->name);
}

bool es_dry_run_read(es_study *study, es_point *point, const char *output)
{
    const char *const start = strstr(output, opening);
    json_auto_t *all = start ? json_loads(start, JSON_DISABLE_EOF_CHECK, NULL) : NULL;
    json_t *const settings = json_object_get(all, "settings");
    const char *const model = es_json_text(all, "model");
    if (!model || !es_json_text(all, "version") || !es_json_text(settings, ES_PROTOCOL))
        return false;
    point->version = es_study_keep(study, es_json_text(all, "version"));
    point->effective = es_study_key_values(study, model, study->name);
    for (void *at = json_object_iter(settings); at; at = json_object_iter_next(settings, at))
        if (json_is_string(json_object_iter_value(at)))
            es_study_set(study, point->effective, json_object_iter_key(at),
                         json_string_value(json_object_iter_value(at)), study->name);

    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (g_str_has_prefix(entry->name, ES_FLAGS))
            es_key_values_set(point->effective, *entry);

    add_names(study, &study->results, json_object_get(all, "results"));
    add_names(study, &study->details, json_object_get(all, "protocol_details"));
    return true;
}
