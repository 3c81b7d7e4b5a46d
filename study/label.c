#include "study/label.h"

#include <string.h>

#include "engine/config/names.h"

static bool has_name(const GPtrArray *names, const char *name)
{
    for (guint i = 0; i < names->len; i++)
        if (es_name_equal(names->pdata[i], name))
            return true;
    return false;
}

static void add_name(es_labels *self, const char *name, bool workload)
{
    if (!has_name(self->workload, name) && !has_name(self->method, name) &&
        es_study_varies(self->study, name))
        g_ptr_array_add(workload ? self->workload : self->method, g_strdup(name));
}

static bool is_workload(const es_study *study, const char *name)
{
    for (guint i = 0; i < study->points->len; i++)
        if (es_point_in_workload(es_study_point(study, i), name))
            return true;
    return false;
}

/* Sequential's one rank is no reason to give every other row's. */
static bool sweeps(const es_study *study, const char *name)
{
    const char *first = NULL;
    for (guint i = 0; i < study->points->len; i++) {
        const es_point *const point = es_study_point(study, i);
        const char *const value = es_point_value(point, name);
        if (es_point_is_pinned(point, name))
            continue;
        if (first && g_strcmp0(first, value) != 0)
            return true;
        first = value;
    }
    return false;
}

es_labels *es_labels_new(const es_study *study)
{
    es_labels *const self = g_new(es_labels, 1);
    *self = (es_labels){.study = study,
                        .workload = g_ptr_array_new_with_free_func(g_free),
                        .method = g_ptr_array_new_with_free_func(g_free)};
    add_name(self, "variant", false);
    if (es_key_values_find(study->sweep, ES_PROTOCOL) && sweeps(study, ES_PROTOCOL))
        add_name(self, ES_PROTOCOL, false);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(study->sweep, i)); i++)
        if (sweeps(study, entry->name))
            add_name(self, entry->name, is_workload(study, entry->name));
    for (guint i = 0; i < study->variants->len; i++)
        for (guint j = 0; (entry = es_key_values_at(study->variants->pdata[i], j)); j++)
            if (is_workload(study, entry->name))
                add_name(self, entry->name, true);
    return self;
}

void es_labels_free(es_labels *labels)
{
    g_ptr_array_unref(labels->workload);
    g_ptr_array_unref(labels->method);
    g_free(labels);
}

static const char *last_part(const char *name)
{
    const char *const dot = strchr(name, '.');
    return dot ? dot + 1 : name;
}

const char *es_label_key(const es_labels *labels, const char *name)
{
    const GPtrArray *const lists[] = {labels->workload, labels->method};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        for (guint j = 0; j < lists[i]->len; j++)
            if (strcmp(lists[i]->pdata[j], name) != 0 &&
                strcmp(last_part(lists[i]->pdata[j]), last_part(name)) == 0)
                return name;
    return last_part(name);
}

static void append_term(const es_labels *labels, GString *text, const char *name, const char *value)
{
    static const char *const bare[] = {"variant", ES_PROTOCOL, "run.model", NULL};
    g_string_append(text, text->len > 0 ? ", " : "");
    if (es_name_find(name, bare) >= 0)
        g_string_append(text, value);
    else if (strcmp(name, ES_RANKS) == 0)
        g_string_append_printf(text, "%s rank%s", value, strcmp(value, "1") == 0 ? "" : "s");
    else
        g_string_append_printf(text, "%s %s", es_label_key(labels, name), value);
}

static GString *join(const es_labels *labels, const GPtrArray *names, const es_point *point,
                     const char *except)
{
    GString *const text = g_string_new(NULL);
    for (guint i = 0; i < names->len; i++) {
        const char *const name = names->pdata[i];
        const char *const value = es_point_shown(point, name);
        const bool implied = names == labels->method && es_point_is_pinned(point, name);
        if (value && !implied && g_strcmp0(name, except) != 0)
            append_term(labels, text, name, value);
    }
    return text;
}

char *es_label_method(const es_labels *labels, const es_point *point, const char *except)
{
    GString *const text = join(labels, labels->method, point, except);
    const char *const protocol = es_point_shown(point, ES_PROTOCOL);
    if (text->len == 0)
        g_string_assign(text, *point->variant && !except ? point->variant
                              : protocol                 ? protocol
                                                         : "auto");
    return g_string_free(text, FALSE);
}

char *es_label_workload(const es_labels *labels, const es_point *point, const char *except)
{
    return g_string_free(join(labels, labels->workload, point, except), FALSE);
}

char *es_label_point(const es_labels *labels, const es_point *point)
{
    g_autofree char *method = es_label_method(labels, point, NULL);
    g_autofree char *workload = es_label_workload(labels, point, NULL);
    return g_strconcat(method, *workload ? ", " : "", workload, NULL);
}
