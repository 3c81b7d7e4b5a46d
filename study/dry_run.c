#include "study/dry_run.h"

#include <string.h>

#include "driver/output/dry_run.h"
#include "study/column.h"
#include "study/provenance.h"

static const char opening[] = "{\"format\":" G_STRINGIFY(ES_DRY_RUN_FORMAT) ",\"status\":\"valid\"";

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
    point->provenance = es_provenance_copy(all);
    point->effective = es_study_key_values(study, model, study->name);
    for (void *at = json_object_iter(settings); at; at = json_object_iter_next(settings, at))
        if (json_is_string(json_object_iter_value(at)))
            es_study_set(study, point->effective, json_object_iter_key(at),
                         json_string_value(json_object_iter_value(at)), study->name);

    /* It was asked on one rank, under the protocol that auto starts with. */
    if (point->ranks > 1 && es_point_leaves_protocol(point) &&
        json_is_true(json_object_get(all, "tunable")))
        es_study_set(study, point->effective, ES_PROTOCOL, "auto", study->name);
    if (study->seeds->len > 0)
        es_key_values_remove(point->effective, ES_SEED);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (g_str_has_prefix(entry->name, ES_FLAGS))
            es_key_values_set(point->effective, *entry);

    add_names(study, &study->results, json_object_get(all, "results"));
    add_names(study, &study->details, json_object_get(all, "protocol_details"));
    return true;
}
