#include "study/launcher.h"

#include <hwloc.h>
#include <string.h>

#include "engine/config/names.h"
#include "study/cpu_freq.h"

static uint32_t count_cores(void)
{
    static const char *const allocations[] = {"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID",
                                              "PE_HOSTFILE"};
    for (size_t i = 0; i < G_N_ELEMENTS(allocations); i++)
        if (g_getenv(allocations[i]))
            return 0;
    hwloc_topology_t topology = NULL;
    int cores = 0;
    if (hwloc_topology_init(&topology) == 0) {
        if (hwloc_topology_load(topology) == 0)
            cores = hwloc_get_nbobjs_by_type(topology, HWLOC_OBJ_CORE);
        hwloc_topology_destroy(topology);
    }
    return cores > 0 ? (uint32_t)cores : g_get_num_processors();
}

es_launch_context *es_launch_context_new(const char *study_path)
{
    char *const program = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *study = g_canonicalize_filename(study_path, NULL);
    es_launch_context *const context = g_new(es_launch_context, 1);
    *context = (es_launch_context){.program = program ? program : g_strdup("ergosim"),
                                   .study_dir = g_path_get_dirname(study),
                                   .cores = count_cores()};
    return context;
}

void es_launch_context_free(es_launch_context *context)
{
    g_free(context->program);
    g_free(context->study_dir);
    g_free(context);
}

static uint32_t count_threads(const es_point *point)
{
    const char *const workers =
        es_key_values_text(point->effective ? point->effective : point->given, "timewarp.workers");
    double count = 0;
    return workers && es_value_number(workers, &count) ? 1 + (uint32_t)CLAMP(count, 0, 1 << 20) : 1;
}

/* ---- Placeholders ---- */

static char *look_up(const es_launch_context *context, const es_point *point, const char *name)
{
    if (es_name_equal(name, ES_RANKS))
        return g_strdup_printf("%u", point->ranks);
    if (es_name_equal(name, "threads"))
        return g_strdup_printf("%u", count_threads(point));
    if (es_name_equal(name, ES_CPU_FREQ))
        return es_cpu_freq_value(point);
    if (es_name_equal(name, "study_dir"))
        return g_strdup(context->study_dir);
    if (es_name_equal(name, "ergosim_dir"))
        return g_path_get_dirname(context->program);
    return strchr(name, '.') ? g_strdup(es_key_values_text(point->given, name)) : NULL;
}

/* Other braces, such as those of "${HOME}" in a script's argument, are left as they are. */
static size_t placeholder_length(const char *word, const char *at)
{
    if (*at != '{' || (at > word && at[-1] == '$'))
        return 0;
    const size_t length = strspn(at + 1, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-.");
    return length > 0 && at[1 + length] == '}' ? length : 0;
}

/* A word is filled after the splitting, so that a value with spaces stays one word. */
static bool add_filled(const es_launch_context *context, const es_point *point,
                       const es_key_value *entry, const char *word, GPtrArray *words,
                       GError **error)
{
    g_autoptr(GString) filled = g_string_new(NULL);
    for (const char *at = word; *at; at++) {
        const size_t length = placeholder_length(word, at);
        if (length == 0) {
            g_string_append_c(filled, *at);
            continue;
        }
        g_autofree char *name = g_strndup(at + 1, length);
        g_autofree char *value = look_up(context, point, name);
        if (!value)
            return es_key_value_refuse(
                entry, error,
                "unknown {%s}; use {ranks}, {threads}, {study_dir}, "
                "{ergosim_dir}, or a {cpu_freq} or {section.key} that the study sets",
                name);
        g_string_append(filled, value);
        at += length + 1;
    }
    g_ptr_array_add(words, g_strdup(filled->str));
    return true;
}

/* ---- Commands ---- */

static bool is_usual(const es_point *point)
{
    const char *const text = es_key_values_text(point->given, ES_LAUNCHER);
    return !text || g_regex_match_simple("^mpi(run|exec) +--?np? +\\{ranks\\}$", text, 0, 0);
}

bool es_launch_is_crowded(const es_launch_context *context, const es_point *point)
{
    return is_usual(point) && context->cores > 0 && point->ranks > context->cores;
}

/* Open MPI refuses more ranks than cores, and binds all the threads of a rank to one core. */
static void adapt(const es_launch_context *context, const es_point *point, GPtrArray *words)
{
#ifdef OPEN_MPI
    const bool open_mpi = true;
#else
    const bool open_mpi = false;
#endif
    if (open_mpi && es_launch_is_crowded(context, point))
        g_ptr_array_add(words, g_strdup("--oversubscribe"));
    if (open_mpi && is_usual(point) && count_threads(point) > 1) {
        g_ptr_array_add(words, g_strdup("--bind-to"));
        g_ptr_array_add(words, g_strdup("none"));
    }
}

bool es_launcher_words(const es_launch_context *context, const es_point *point, GPtrArray *words,
                       GError **error)
{
    static const es_key_value usual = {
        .name = ES_LAUNCHER, .text = ES_DEFAULT_LAUNCHER, .origin = ""};
    const es_key_value *entry = es_key_values_find(point->given, ES_LAUNCHER);
    entry = entry ? entry : &usual;
    g_autofree char *lower = g_ascii_strdown(entry->text, -1);
    if (point->ranks > 1 && !strstr(lower, "{ranks}"))
        return es_key_value_refuse(entry, error, "it lacks {ranks}, so it cannot start %u ranks",
                                   point->ranks);
    if (!es_cpu_freq_check(point, error))
        return false;
    if (strcmp(lower, "none") == 0)
        return es_cpu_freq_pass(point, words, error);
    g_auto(GStrv) template = NULL;
    if (!g_shell_parse_argv(entry->text, NULL, &template, NULL))
        return es_key_value_refuse(entry, error, "it is empty, or a quote is not closed");
    for (char **word = template; *word; word++)
        if (!add_filled(context, point, entry, *word, words, error))
            return false;
    adapt(context, point, words);
    return strstr(lower, "{" ES_CPU_FREQ "}") || es_cpu_freq_pass(point, words, error);
}

void es_flag_words(const es_point *point, GPtrArray *words)
{
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (g_str_has_prefix(entry->name, ES_FLAGS))
            g_ptr_array_add(words, g_strconcat("--", entry->name + strlen(ES_FLAGS),
                                               *entry->text ? "=" : "", entry->text, NULL));
}

/* Any other braces in a value are the model's own. */
static char *setting_word(const es_launch_context *context, const es_key_value *entry)
{
    g_auto(GStrv) parts = g_strsplit(entry->text, "{study_dir}", -1);
    g_autofree char *value = g_strjoinv(context->study_dir, parts);
    return g_strdup_printf("--%s=%s", entry->name, value);
}

bool es_program_words(const es_launch_context *context, const es_point *point, GPtrArray *words,
                      GError **error)
{
    const es_key_value *entry = es_key_values_find(point->given, ES_PROGRAM);
    if (!entry)
        g_ptr_array_add(words, g_strdup(context->program));
    else if (!add_filled(context, point, entry, entry->text, words, error))
        return false;
    if (!point->bare)
        g_ptr_array_add(words, g_strdup("run"));
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (strchr(entry->name, '.') && !g_str_has_prefix(entry->name, ES_FLAGS))
            g_ptr_array_add(words, setting_word(context, entry));
    es_flag_words(point, words);
    return true;
}

char **es_launch_command(const es_launch_context *context, const es_point *point, const char *seed,
                         const char *folder, bool resume, GError **error)
{
    g_autoptr(GPtrArray) words = g_ptr_array_new_with_free_func(g_free);
    if (!es_launcher_words(context, point, words, error) ||
        !es_program_words(context, point, words, error))
        return NULL;
    if (seed)
        g_ptr_array_add(words, g_strconcat("--" ES_SEED "=", seed, NULL));
    g_ptr_array_add(words, g_strdup("--quiet"));
    g_ptr_array_add(words, g_strdup("--out"));
    g_ptr_array_add(words, g_strconcat(folder[0] == '-' ? "./" : "", folder, NULL));
    if (resume)
        g_ptr_array_add(words, g_strconcat("--resume=", words->pdata[words->len - 1], NULL));
    g_ptr_array_add(words, NULL);
    return (char **)g_ptr_array_free(g_steal_pointer(&words), FALSE);
}

char *es_launch_text(char *const *words)
{
    GString *const text = g_string_new(NULL);
    for (char *const *word = words; *word; word++) {
        const size_t plain = strspn(*word, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-./=,:+");
        g_autofree char *quoted = plain > 0 && !(*word)[plain] ? NULL : g_shell_quote(*word);
        g_string_append_printf(text, "%s%s", word == words ? "" : " ", quoted ? quoted : *word);
    }
    return g_string_free(text, FALSE);
}
