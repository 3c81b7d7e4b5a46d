#include "engine/run/caveats.h"

static const struct {
    const char *name;
    bool affects_time;
} kinds[] = {
    [ES_CAVEAT_SHARED_NODE] = {"shared_node", true},
    [ES_CAVEAT_PROCESSOR_SHARE] = {"processor_share", true},
    [ES_CAVEAT_FEW_METER_STEPS] = {"few_meter_steps", false},
};

json_t *es_caveats_of(json_t *summary)
{
    if (!json_object_get(summary, "caveats"))
        json_object_set_new(summary, "caveats", json_array());
    return json_object_get(summary, "caveats");
}

void es_caveat_add(json_t *summary, es_caveat caveat, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    json_array_append_new(es_caveats_of(summary),
                          json_pack("{ss sb ss}", "kind", kinds[caveat].name, "affects_time",
                                    kinds[caveat].affects_time, "text", valid));
}

bool es_caveat_affects_time(const json_t *caveat)
{
    return !json_is_false(json_object_get(caveat, "affects_time"));
}
