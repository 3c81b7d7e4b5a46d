#include "study/source.h"

#include <string.h>

#include "driver/arguments.h"
#include "engine/config/names.h"
#include "study/expand.h"
#include "study/seeds.h"

typedef enum layer {
    FROM_FILE,
    FROM_SIZE,
    FROM_FLAG
} layer;

typedef struct reader {
    es_study *study;
    es_key_values *base; /* the settings that every configuration starts from */
    GPtrArray *sizes;
    layer layer;
} reader;

static const char *const launch_keys[] = {ES_RANKS, ES_LAUNCHER, ES_PROGRAM, ES_CPU_FREQ, NULL};
static const char *const labelled[] = {"variant", "size", "table", "published", NULL};

/* What follows "section." in a name, or NULL. */
static const char *inside(const char *name, const char *section)
{
    const size_t length = strlen(section);
    g_autofree char *start = g_strndup(name, length);
    return es_name_equal(start, section) && name[length] == '.' ? name + length + 1 : NULL;
}

static bool add(const reader *self, es_key_values *list, es_key_value entry, GError **error)
{
    const es_key_value *const earlier = es_key_values_find(list, entry.name);
    if (earlier && self->layer == FROM_FILE)
        return es_key_value_refuse(&entry, error, "it is set twice, here and at %s; keep one",
                                   earlier->origin);
    if (!earlier && list->entries->len == ES_MOST_ENTRIES)
        return es_key_value_refuse(&entry, error, "this is past the limit of %d keys",
                                   ES_MOST_ENTRIES);
    es_study_set(self->study, list, entry.name, entry.text, entry.origin);
    return true;
}

/* Gives a setting its one name: "run.end" for "End", and "ranks" for "study.ranks". */
static bool name_setting(const reader *self, es_key_value *entry, GError **error)
{
    const char *const own = inside(entry->name, "study");
    const char *const key = own ? own : entry->name;
    g_autofree char *folded = es_name_fold(key);
    const bool launches = es_name_find(key, launch_keys) >= 0;
    if ((own && !launches) || es_name_equal(key, "seeds"))
        return es_key_value_refuse(
            entry, error, "it holds for the whole study, and cannot vary; set it in [study]");
    const bool is_short = es_name_find(key, es_short_settings) >= 0;
    if (!launches && !is_short && !strchr(key, '.')) {
        const char *const near = es_name_nearest(key, launch_keys);
        return near ? es_key_value_refuse(entry, error, "unknown key; did you mean %s?", near)
                    : es_key_value_refuse(entry, error, "name its section too, as in phold.lps");
    }
    const char *const flag = inside(key, "flags"); /* its spelling is the program's affair */
    g_autofree char *name = flag ? g_strconcat(ES_FLAGS, flag + strspn(flag, "-"), NULL)
                                 : g_strconcat(is_short ? "run." : "", folded, NULL);
    entry->name = es_study_keep(self->study, name);
    return true;
}

static bool add_setting(const reader *self, es_key_values *list, es_key_value entry, GError **error)
{
    return name_setting(self, &entry, error) && add(self, list, entry, error);
}

/* One value replaces a sweep of its key. Only a flag's also replaces those of the variants. */
static bool add_common(const reader *self, es_key_value entry, GError **error)
{
    es_study *const study = self->study;
    if (!name_setting(self, &entry, error))
        return false;
    for (guint i = 0; self->layer == FROM_FLAG && i < study->variants->len; i++) {
        study->narrowed |= es_key_values_find(study->variants->pdata[i], entry.name) != NULL;
        es_key_values_remove(study->variants->pdata[i], entry.name);
    }
    if (self->layer != FROM_FILE && es_key_values_find(study->sweep, entry.name)) {
        es_study_set(study, study->sweep, entry.name, NULL, entry.origin);
        study->narrowed = true;
    }
    return add(self, self->base, entry, error);
}

/* "LABEL.KEY", where both may hold points. */
static bool add_to_variant(const reader *self, const char *rest, es_key_value entry, GError **error)
{
    for (const char *dot = strrchr(rest, '.'); dot;
         dot = memrchr(rest, '.', (size_t)(dot - rest))) {
        g_autofree char *label = g_strndup(rest, (size_t)(dot - rest));
        es_key_values *const variant = es_key_values_by_label(self->study->variants, label);
        if (variant) {
            entry.name = dot + 1;
            return add_setting(self, variant, entry, error);
        }
    }
    return es_key_value_refuse(&entry, error, "the study has no such [variant NAME]");
}

/* A list keeps its quotes, so `raw` stands beside the entry's text. */
static bool assign(const reader *self, es_key_value entry, const char *raw, GError **error)
{
    const char *const option = inside(entry.name, "study");
    const char *const swept = inside(entry.name, "sweep");
    const char *const in_variant = inside(entry.name, "variant");
    if (option && es_name_find(option, launch_keys) < 0) {
        entry.name = option;
        return add(self, self->study->options, entry, error);
    }
    if (swept) {
        entry.name = swept;
        entry.text = raw;
        self->study->narrowed |= self->layer != FROM_FILE;
        return add_setting(self, self->study->sweep, entry, error);
    }
    return in_variant ? add_to_variant(self, in_variant, entry, error)
                      : add_common(self, entry, error);
}

/* ---- The file ---- */

static es_key_values *open_labelled(const reader *self, const es_ini_entry *line,
                                    const char *origin, GError **error)
{
    es_study *const study = self->study;
    GPtrArray *const lists[] = {study->variants, self->sizes, study->tables, study->published};
    const int32_t kind = es_name_find(line->section, labelled);
    if (kind < 0) {
        g_autofree char *advice = es_name_advice(line->section, labelled);
        es_error(error, ES_ERROR_USAGE, "%s: a section [%s] takes no name; %s", origin,
                 line->section, advice);
        return NULL;
    }
    es_key_values *const known = es_key_values_by_label(lists[kind], line->label);
    if (known)
        return known;
    if (!*line->label)
        es_error(error, ES_ERROR_USAGE, "%s: this section needs a name: [%s NAME]", origin,
                 labelled[kind]);
    else if (lists[kind]->len == ES_MOST_CONFIGURATIONS)
        es_error(error, ES_ERROR_USAGE, "%s: this is past the limit of %d such sections", origin,
                 ES_MOST_CONFIGURATIONS);
    else
        g_ptr_array_add(lists[kind], es_study_key_values(study, line->label, origin));
    return es_key_values_by_label(lists[kind], line->label);
}

static bool read_line(const reader *self, const es_ini_entry *line, GError **error)
{
    g_autofree char *origin = g_strdup_printf("%s:%u", self->study->name, line->line);
    es_key_value entry = {.name = line->key, .text = line->value, .origin = origin};
    if (*line->label || es_name_find(line->section, labelled) >= 0) {
        es_key_values *const list = open_labelled(self, line, origin, error);
        if (!list || !line->key)
            return list != NULL;
        if (es_name_equal(line->section, "variant"))
            return add_setting(self, list, entry, error);
        if (es_name_equal(line->section, "size") && inside(line->key, "sweep"))
            entry.text = line->raw;
        return add(self, list, entry, error);
    }
    if (!line->key)
        return true;
    g_autofree char *name = g_strconcat(line->section, *line->section ? "." : "", line->key, NULL);
    entry.name = name;
    return assign(self, entry, line->raw, error);
}

/* ---- Overrides ---- */

static bool apply_size(reader *self, const char *label, GError **error)
{
    const es_key_values *const size = es_key_values_by_label(self->sizes, label);
    if (!size) {
        g_autofree const char **labels = g_new0(const char *, self->sizes->len + 1);
        for (guint i = 0; i < self->sizes->len; i++)
            labels[i] = ((const es_key_values *)self->sizes->pdata[i])->label;
        g_autofree char *advice = es_name_advice(label, labels);
        return es_error(error, ES_ERROR_USAGE, "--size: %s has no [size %s]; %s", self->study->name,
                        label, advice);
    }
    self->layer = FROM_SIZE;
    self->study->size = size->label;
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(size, i)); i++)
        if (!assign(self, *entry, entry->text, error))
            return false;
    return true;
}

/* Unlike the file's text, a flag's may be any bytes. A configuration knows which it can hold. */
static bool apply_flag(reader *self, es_key_value flag, GError **error)
{
    g_autoptr(es_config) scratch = es_config_new();
    if (!g_utf8_validate(flag.name, -1, NULL))
        return es_error(error, ES_ERROR_USAGE, "the name of a flag is not UTF-8");
    if (!es_config_assign_at(scratch, flag.name, flag.text, flag.origin, error))
        return false;
    self->layer = FROM_FLAG;
    flag.text = es_config_text(scratch, flag.name);
    return assign(self, flag, flag.text, error);
}

es_study *es_study_read(const es_ini *ini, const char *size, const GArray *flags, GError **error)
{
    g_autoptr(es_study) study = es_study_new(ini->name);
    g_autoptr(GPtrArray) sizes = g_ptr_array_new();
    reader self = {
        .study = study, .base = es_study_key_values(study, "", ini->name), .sizes = sizes};
    if (ini->count == 0) {
        es_error(error, ES_ERROR_USAGE, "%s holds no settings", ini->name);
        return NULL;
    }
    for (size_t i = 0; i < ini->count; i++)
        if (!read_line(&self, &ini->entries[i], error))
            return NULL;
    if (size && !apply_size(&self, size, error))
        return NULL;
    for (guint i = 0; flags && i < flags->len; i++)
        if (!apply_flag(&self, g_array_index(flags, es_key_value, i), error))
            return NULL;
    return es_study_resolve(study, error) && es_seeds_read(study, error) &&
                   es_study_expand(study, self.base, error) && es_seeds_check(study, error)
               ? g_steal_pointer(&study)
               : NULL;
}
