#include "engine/config/config.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/option.h"

typedef struct declared {
    es_section section;
    void *values;
} declared;

/* A value, or the mention of a section, whose name must be known even if it sets nothing. */
typedef struct setting {
    const char *name;
    const char *text;   /* NULL for a section */
    const char *origin; /* may be NULL */
} setting;

struct es_config {
    GPtrArray *sections;   /* of declared */
    GPtrArray *settings;   /* of setting, in the order made: the first fault is the one reported */
    GHashTable *by_name;   /* those of the settings that are values, by folded name */
    GStringChunk *strings; /* a replaced text stays here, as a resolved struct may point to it */
};

enum {
    LONGEST_NAME = 255
};

static const es_option no_options[] = {{0}};

static void declared_free(void *entry)
{
    g_free(((declared *)entry)->values);
    g_free(entry);
}

es_config *es_config_new(void)
{
    es_config *const config = g_new(es_config, 1);
    *config = (es_config){
        .sections = g_ptr_array_new_with_free_func(declared_free),
        .settings = g_ptr_array_new_with_free_func(g_free),
        .by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
        .strings = g_string_chunk_new(1024),
    };
    return config;
}

void es_config_free(es_config *config)
{
    if (!config)
        return;
    g_ptr_array_unref(config->sections);
    g_ptr_array_unref(config->settings);
    g_hash_table_unref(config->by_name);
    g_string_chunk_free(config->strings);
    g_free(config);
}

/* ---- Declarations ---- */

static const declared *find_declared(const es_config *config, const char *name)
{
    for (guint i = 0; i < config->sections->len; i++) {
        const declared *const entry = config->sections->pdata[i];
        if (es_name_equal(entry->section.name, name))
            return entry;
    }
    return NULL;
}

void es_config_declare(es_config *config, const es_section *section)
{
    if (find_declared(config, section->name))
        return;
    declared *const entry = g_new(declared, 1);
    *entry = (declared){.section = *section, .values = g_malloc0(MAX(section->size, 1))};
    if (!section->options)
        entry->section.options = no_options;
    g_ptr_array_add(config->sections, entry);
}

void es_config_undeclare(es_config *config, const char *section)
{
    for (guint i = 0; i < config->sections->len; i++)
        if (es_name_equal(es_config_section(config, i)->name, section))
            g_ptr_array_remove_index(config->sections, i);
}

const es_section *es_config_section(const es_config *config, size_t index)
{
    const declared *const entry =
        index < config->sections->len ? config->sections->pdata[index] : NULL;
    return entry ? &entry->section : NULL;
}

const es_section *es_config_find_section(const es_config *config, const char *name, GError **error)
{
    const declared *const entry = find_declared(config, name);
    if (entry)
        return &entry->section;
    g_autofree const char **names = g_new0(const char *, config->sections->len + 1);
    for (guint i = 0; i < config->sections->len; i++)
        names[i] = es_config_section(config, i)->name;
    g_autofree char *advice = es_name_advice(name, names);
    es_error(error, ES_ERROR_USAGE, "unknown section [%s]; %s", name, advice);
    return NULL;
}

/* A key that another section has is more likely misplaced than mistyped. `own` may be NULL. */
static char *advise_key(const es_config *config, const es_section *own, const char *key)
{
    for (guint i = 0; i < config->sections->len; i++) {
        const es_section *const other = es_config_section(config, i);
        const es_option *const option = es_option_find(other->options, key);
        if (option)
            return g_strdup_printf("did you mean %s.%s?", other->name, option->key);
    }
    if (!own)
        return g_strdup("a setting is named SECTION.KEY");
    size_t count = 0;
    while (own->options[count].key)
        count++;
    g_autofree const char **keys = g_new0(const char *, count + 1);
    for (size_t i = 0; i < count; i++)
        keys[i] = own->options[i].key;
    return es_name_advice(key, keys);
}

const es_option *es_config_find_option(const es_config *config, const char *name, GError **error)
{
    const char *const dot = strchr(name, '.');
    if (!dot) {
        g_autofree char *advice = advise_key(config, NULL, name);
        es_error(error, ES_ERROR_USAGE, "%s: this key is in no section; %s", name, advice);
        return NULL;
    }
    g_autofree char *section_name = g_strndup(name, (size_t)(dot - name));
    const es_section *const section = es_config_find_section(config, section_name, error);
    if (!section) {
        g_prefix_error(error, "%s: ", name);
        return NULL;
    }
    const es_option *const option = es_option_find(section->options, dot + 1);
    if (!option) {
        g_autofree char *advice = advise_key(config, section, dot + 1);
        es_error(error, ES_ERROR_USAGE, "%s: unknown key; %s", name, advice);
    }
    return option;
}

/* ---- Assignments ---- */

static setting *find_setting(const es_config *config, const char *name)
{
    g_autofree char *folded = es_name_fold(name);
    return g_hash_table_lookup(config->by_name, folded);
}

static setting *add_setting(es_config *config, const char *name)
{
    setting *const added = g_new0(setting, 1);
    added->name = g_string_chunk_insert(config->strings, name);
    g_ptr_array_add(config->settings, added);
    return added;
}

/* A flag that spells the name out need not be followed by it. */
static void prefix_origin(const char *origin, const char *name, GError **error)
{
    if (!origin)
        return;
    if (g_str_has_prefix(origin, "--") && es_name_equal(origin + 2, name))
        g_prefix_error(error, "--");
    else
        g_prefix_error(error, "%s: ", origin);
}

/* Whether a saved configuration would give the text back unchanged. */
static bool can_be_saved(const char *text)
{
    g_autofree char *line = g_strconcat("=", text, NULL);
    g_autofree char *decoded = es_text_decode("", line, strlen(line), NULL);
    return decoded && !strchr(text, '\n') && !strstr(text, ES_TEXT_UNKNOWN) &&
           g_str_has_prefix(decoded, line);
}

bool es_config_assign_at(es_config *config, const char *name, const char *value, const char *origin,
                         GError **error)
{
    g_autofree char *text = g_strstrip(g_strdup(value));
    const bool too_long = strlen(name) > LONGEST_NAME;
    if (too_long || !can_be_saved(text)) {
        es_error(error, ES_ERROR_USAGE, "%.*s: %s", LONGEST_NAME, name,
                 too_long ? "the name is too long"
                          : "the value must be one line of UTF-8, with plain spaces and quotes");
        prefix_origin(origin, name, error);
        return false;
    }
    setting *entry = find_setting(config, name);
    if (!entry) {
        entry = add_setting(config, name);
        g_hash_table_insert(config->by_name, es_name_fold(name), entry);
    }
    entry->text = g_string_chunk_insert(config->strings, text);
    if (origin)
        entry->origin = g_string_chunk_insert(config->strings, origin);
    return true;
}

bool es_config_assign(es_config *config, const char *name, const char *value, GError **error)
{
    return es_config_assign_at(config, name, value, NULL, error);
}

/* `seen` catches what the INI layer cannot: "run.end" at the top, then "end" under [run]. */
static bool load_entry(es_config *config, const es_ini_entry *entry, const char *origin,
                       GHashTable *seen, GError **error)
{
    if (!entry->key) {
        g_autofree char *heading =
            g_strconcat(entry->section, *entry->label ? " " : "", entry->label, NULL);
        add_setting(config, heading)->origin = g_string_chunk_insert(config->strings, origin);
        return true;
    }
    g_autofree char *name =
        g_strconcat(entry->section, *entry->section ? "." : "", entry->key, NULL);
    if (!*entry->label && !g_hash_table_add(seen, es_name_fold(name)))
        return es_error(error, ES_ERROR_USAGE, "%s: %s is set twice, here and at %s; keep one",
                        origin, name, find_setting(config, name)->origin);
    return es_config_assign_at(config, name, entry->value, origin, error);
}

bool es_config_load(es_config *config, const es_ini *ini, const char *const *skip, GError **error)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < ini->count; i++) {
        const es_ini_entry *const entry = &ini->entries[i];
        if (skip && es_name_find(entry->section, skip) >= 0)
            continue;
        g_autofree char *origin = g_strdup_printf("%s:%u", ini->name, entry->line);
        if (!load_entry(config, entry, origin, seen, error))
            return false;
    }
    return true;
}

void es_config_locate(const es_config *config, GError **error)
{
    const char *const end = error && *error ? strstr((*error)->message, ": ") : NULL;
    if (!end)
        return;
    g_autofree char *name = g_strndup((*error)->message, (size_t)(end - (*error)->message));
    const setting *const entry = find_setting(config, name);
    if (entry)
        prefix_origin(entry->origin, name, error);
}

/* ---- Values ---- */

static bool check_names(const es_config *config, GError **error)
{
    for (guint i = 0; i < config->settings->len; i++) {
        const setting *const entry = config->settings->pdata[i];
        if (entry->text ? !es_config_find_option(config, entry->name, error)
                        : !es_config_find_section(config, entry->name, error)) {
            prefix_origin(entry->origin, entry->name, error);
            return false;
        }
    }
    return true;
}

static bool fill(const es_config *config, const declared *entry, GError **error)
{
    for (const es_option *option = entry->section.options; option->key; option++) {
        g_autofree char *name = g_strjoin(".", entry->section.name, option->key, NULL);
        if (!es_option_parse(option, es_config_text(config, name), entry->values, error)) {
            g_prefix_error(error, "%s: %s", name, find_setting(config, name) ? "" : "its default ");
            es_config_locate(config, error);
            return false;
        }
    }
    return true;
}

bool es_config_resolve(es_config *config, GError **error)
{
    if (!check_names(config, error))
        return false;
    for (guint i = 0; i < config->sections->len; i++)
        if (!fill(config, config->sections->pdata[i], error))
            return false;
    return true;
}

const void *es_config_values(const es_config *config, const char *section)
{
    const declared *const entry = find_declared(config, section);
    return entry ? entry->values : NULL;
}

const char *es_config_text(const es_config *config, const char *name)
{
    const setting *const entry = find_setting(config, name);
    if (entry)
        return entry->text;
    const es_option *const option = es_config_find_option(config, name, NULL);
    return option ? option->preset : NULL;
}

bool es_config_is_given(const es_config *config, const char *name)
{
    return find_setting(config, name) != NULL;
}

bool es_config_is_set(const es_config *config, const char *name)
{
    const setting *const entry = find_setting(config, name);
    const es_option *const option = entry ? es_config_find_option(config, name, NULL) : NULL;
    return entry && !(option && es_option_is_preset(option, entry->text));
}

void es_config_save(const es_config *config, const char *section, GString *text)
{
    const es_section *const found = &find_declared(config, section)->section;
    g_string_append_printf(text, "[%s]\n", found->name);
    for (const es_option *option = found->options; option->key; option++) {
        g_autofree char *name = g_strjoin(".", found->name, option->key, NULL);
        const char *const value = es_config_text(config, name);
        g_autofree char *quoted = value ? es_ini_quote(value) : NULL;
        if (quoted)
            g_string_append_printf(text, "%s = %s\n", option->key, quoted);
        else
            g_string_append_printf(text, "# %s is not set\n", option->key);
    }
}
