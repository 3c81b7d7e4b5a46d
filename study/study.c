#include "study/study.h"

#include <string.h>

#include "engine/config/names.h"

#define FIELD(name) .key = #name, .offset = offsetof(es_study_options, name)

static const es_option options[] = {
    {FIELD(title), .type = ES_TEXT, .help = "the heading of the report"},
    {FIELD(description), .type = ES_TEXT, .help = "a paragraph under that heading"},
    {FIELD(repeats), .type = ES_INTEGER, .preset = "3", .min = 1, .max = 1000,
     .help = "runs of each configuration; with seeds, of each seed, and then 1 by default"},
    {FIELD(seeds), .type = ES_TEXT,
     .help = "1..30, or a list: each configuration runs with each, and is one row of means"},
    {FIELD(baseline), .type = ES_TEXT, .preset = "auto",
     .help = "what ratios refer to: a variant, a protocol, KEY=VALUE, or none"},
    {FIELD(columns), .type = ES_TEXT, .help = "one table of these, in place of the usual ones"},
    {FIELD(curves), .type = ES_TEXT, .preset = "wall_s, energy_j",
     .help = "the columns to draw over each swept number"},
    {.key = "timeout",
     .offset = offsetof(es_study_options, timeout_s),
     .type = ES_DURATION,
     .preset = "none",
     .positive = true,
     .word = "none",
     .help = "a run that takes longer is stopped, and counts as failed"},
    {FIELD(ranks), .type = ES_INTEGER, .preset = "2", .min = 1, .max = 1 << 24,
     .help = "ranks of each run; sequential always takes one"},
    {FIELD(launcher), .type = ES_TEXT, .preset = ES_DEFAULT_LAUNCHER,
     .help = "the command that starts a run's ranks"},
    {FIELD(program), .type = ES_TEXT, .help = "another program with the same run command"},
    {FIELD(cpu_freq), .type = ES_TEXT, .preset = "none",
     .help = "what srun --cpu-freq is given: a frequency such as 2.2GHz, or one of its words"},
    {0},
};

const es_section es_study_section = {.name = "study",
                                     .help = "how a study is run and presented",
                                     .options = options,
                                     .size = sizeof(es_study_options)};

static void free_list(void *list)
{
    es_key_values_free(list);
}

static void clear_point(void *point)
{
    json_decref(((es_point *)point)->provenance);
}

es_study *es_study_new(const char *name)
{
    es_study *const study = g_new(es_study, 1);
    *study = (es_study){.size = "",
                        .seeds = g_ptr_array_new_with_free_func(g_free),
                        .variants = g_ptr_array_new(),
                        .tables = g_ptr_array_new(),
                        .published = g_ptr_array_new(),
                        .points = g_array_new(FALSE, FALSE, sizeof(es_point)),
                        .strings = g_string_chunk_new(4096),
                        .lists = g_ptr_array_new_with_free_func(free_list)};
    g_array_set_clear_func(study->points, clear_point);
    study->name = es_study_keep(study, name);
    study->options = es_study_key_values(study, "", name);
    study->sweep = es_study_key_values(study, "", name);
    return study;
}

void es_study_free(es_study *study)
{
    g_ptr_array_unref(study->seeds);
    g_ptr_array_unref(study->variants);
    g_ptr_array_unref(study->tables);
    g_ptr_array_unref(study->published);
    g_array_unref(study->points);
    g_ptr_array_unref(study->lists);
    json_decref(study->invocation);
    g_string_chunk_free(study->strings);
    g_free(study);
}

const char *es_study_keep(es_study *study, const char *text)
{
    return text ? g_string_chunk_insert_const(study->strings, text) : NULL;
}

es_key_values *es_study_key_values(es_study *study, const char *label, const char *origin)
{
    es_key_values *const list =
        es_key_values_new(es_study_keep(study, label), es_study_keep(study, origin));
    g_ptr_array_add(study->lists, list);
    return list;
}

void es_study_set(es_study *study, es_key_values *list, const char *name, const char *text,
                  const char *origin)
{
    es_key_values_set(list, (es_key_value){.name = es_study_keep(study, name),
                                           .text = es_study_keep(study, text),
                                           .origin = es_study_keep(study, origin)});
}

bool es_study_resolve(es_study *study, GError **error)
{
    g_autoptr(es_config) config = es_config_new();
    es_config_declare(config, &es_study_section);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(study->options, i)); i++) {
        g_autofree char *name = g_strjoin(".", es_study_section.name, entry->name, NULL);
        if (!es_config_assign_at(config, name, entry->text, entry->origin, error))
            return false;
    }
    if (!es_config_resolve(config, error))
        return false;
    const es_study_options *const read = es_config_values(config, es_study_section.name);
    const bool once = read->seeds && !es_key_values_find(study->options, "repeats");
    study->values = (es_study_options){.title = es_study_keep(study, read->title),
                                       .description = es_study_keep(study, read->description),
                                       .repeats = once ? 1 : read->repeats,
                                       .seeds = es_study_keep(study, read->seeds),
                                       .baseline = es_study_keep(study, read->baseline),
                                       .columns = es_study_keep(study, read->columns),
                                       .curves = es_study_keep(study, read->curves),
                                       .timeout_s = read->timeout_s};
    return true;
}

uint32_t es_study_seeds(const es_study *study)
{
    return MAX(study->seeds->len, 1);
}

uint32_t es_study_rounds(const es_study *study)
{
    return es_study_seeds(study) * (uint32_t)study->values.repeats;
}

void es_study_group(es_study *study)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    es_point *point = NULL;
    for (guint i = 0; (point = es_study_point(study, i)); i++) {
        g_autoptr(GString) identity = g_string_new(NULL);
        const es_key_value *entry = NULL;
        for (guint j = 0; (entry = es_key_values_at(point->effective, j)); j++)
            if (es_point_in_workload(point, entry->name))
                g_string_append_printf(identity, "%s=%s\n", entry->name, entry->text);
        if (!g_hash_table_contains(seen, identity->str))
            g_hash_table_insert(seen, g_strdup(identity->str),
                                GUINT_TO_POINTER(g_hash_table_size(seen)));
        point->workload = GPOINTER_TO_UINT(g_hash_table_lookup(seen, identity->str));
    }
    study->workloads = g_hash_table_size(seen);
}

bool es_key_value_refuse(const es_key_value *entry, GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (g_str_has_prefix(entry->origin, "--"))
        return es_error(error, ES_ERROR_USAGE, "%s: %s", entry->origin, cause);
    return es_error(error, ES_ERROR_USAGE, "%s: %s: %s", entry->origin, entry->name, cause);
}

es_point *es_study_point(const es_study *study, guint index)
{
    return index < study->points->len ? &g_array_index(study->points, es_point, index) : NULL;
}

const char *es_point_value(const es_point *point, const char *name)
{
    if (es_name_equal(name, "variant"))
        return point->variant;
    const char *const effective =
        point->effective ? es_key_values_text(point->effective, name) : NULL;
    return effective ? effective : es_key_values_text(point->given, name);
}

const char *es_point_shown(const es_point *point, const char *name)
{
    const char *const given = es_key_values_text(point->given, name);
    return given && !es_name_equal(name, ES_PROTOCOL) ? given : es_point_value(point, name);
}

bool es_point_leaves_protocol(const es_point *point)
{
    const char *const protocol = es_key_values_text(point->given, ES_PROTOCOL);
    return !protocol || es_name_equal(protocol, "auto");
}

bool es_point_is_pinned(const es_point *point, const char *name)
{
    const es_key_value *const entry = es_key_values_find(point->given, name);
    return entry && entry->pinned;
}

/* The label of the effective settings is the model's section. */
bool es_point_in_workload(const es_point *point, const char *name)
{
    static const char *const of_run[] = {"run.model", "run.end", "run.warmup", ES_SEED, NULL};
    g_autofree char *section = g_strndup(name, strcspn(name, "."));
    return es_name_find(name, of_run) >= 0 || g_str_has_prefix(name, ES_FLAGS) ||
           (point->effective && strchr(name, '.') &&
            es_name_equal(section, point->effective->label));
}

bool es_study_varies(const es_study *study, const char *name)
{
    const char *const first = es_point_value(es_study_point(study, 0), name);
    for (guint i = 1; i < study->points->len; i++)
        if (g_strcmp0(first, es_point_value(es_study_point(study, i), name)) != 0)
            return true;
    return false;
}
