#include "study/selector.h"

#include <string.h>

#include "engine/config/names.h"
#include "protocols/protocols.h"

/* Ends with NULL. */
static GPtrArray *bare_names(const es_study *study)
{
    GPtrArray *const names = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < study->variants->len; i++)
        g_ptr_array_add(names, g_strdup(((const es_key_values *)study->variants->pdata[i])->label));
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++)
        g_ptr_array_add(names, g_strdup((*protocol)->name));
    g_ptr_array_add(names, g_strdup("auto"));
    g_ptr_array_add(names, NULL);
    return names;
}

static bool is_key(const es_study *study, const char *name)
{
    for (guint i = 0; i < study->points->len; i++)
        if (es_point_value(es_study_point(study, i), name))
            return true;
    return false;
}

static bool has_protocol(const es_study *study, const char *protocol)
{
    for (guint i = 0; i < study->points->len; i++)
        if (es_value_equal(es_point_value(es_study_point(study, i), ES_PROTOCOL), protocol))
            return true;
    return false;
}

/* A variant's name, a protocol's, "KEY VALUE" or "KEY=VALUE". */
static bool add_term(es_study *study, es_key_values *selector, const es_key_value *entry,
                     const char *term, GError **error)
{
    g_autoptr(GPtrArray) names = bare_names(study);
    const int32_t bare = es_name_find(term, (const char *const *)names->pdata);
    g_autofree char *key = g_strndup(term, strcspn(term, " ="));
    const char *value = term + strlen(key) + strspn(term + strlen(key), " =");
    g_autofree char *in_run = g_strconcat("run.", key, NULL);
    const char *name = is_key(study, in_run) ? in_run : key;
    if (bare >= 0) {
        name = (guint)bare < study->variants->len ? "variant" : ES_PROTOCOL;
        value = names->pdata[bare];
    } else if (!*value || !is_key(study, name)) {
        g_autofree char *advice = es_name_advice(term, (const char *const *)names->pdata);
        return es_key_value_refuse(entry, error,
                                   "'%s' is no variant or protocol, nor a key of this study with a "
                                   "value; %s",
                                   term, advice);
    }
    /* Studies were written when `auto` meant Time Warp. */
    if (es_name_equal(name, ES_PROTOCOL) && es_name_equal(value, "timewarp") &&
        !has_protocol(study, value) && has_protocol(study, "auto"))
        value = "auto";
    if (es_key_values_find(selector, name))
        return es_key_value_refuse(entry, error, "no configuration has two values of %s at once",
                                   name);
    es_study_set(study, selector, name, value, entry->origin);
    return true;
}

const es_key_values *es_selector_parse(es_study *study, const es_key_value *entry, const char *text,
                                       GError **error)
{
    es_key_values *const selector = es_study_key_values(study, text, entry->origin);
    if (es_key_values_by_label(study->variants, text)) /* its name may hold commas */
        return add_term(study, selector, entry, text, error) ? selector : NULL;
    g_autoptr(GError) fault = NULL;
    g_auto(GStrv) terms = es_ini_split(text, &fault);
    if (!terms) {
        es_key_value_refuse(entry, error, "%s", fault->message);
        return NULL;
    }
    for (char **term = terms; *term; term++)
        if (!add_term(study, selector, entry, *term, error))
            return NULL;
    return selector;
}

bool es_selector_matches(const es_key_values *selector, const es_point *point)
{
    const es_key_value *term = NULL;
    for (guint i = 0; selector && (term = es_key_values_at(selector, i)); i++) {
        const char *const value = es_point_value(point, term->name);
        if (es_name_equal(term->name, "variant") ? !es_name_equal(term->text, value)
                                                 : !es_value_equal(term->text, value))
            return false;
    }
    return true;
}

bool es_selector_matches_any(const es_key_values *selector, const es_study *study)
{
    for (guint i = 0; i < study->points->len; i++)
        if (es_selector_matches(selector, es_study_point(study, i)))
            return true;
    return false;
}
