#include "driver/snapshot/manifest.h"

#include <errno.h>
#include <stdlib.h>

#include "config.h"
#include "driver/output/result_folder.h"
#include "engine/config/option.h"

enum {
    FORMAT = 1,
    MOST_BYTES = 256 << 20,
    LAYOUT = JSON_INDENT(1) | JSON_REAL_PRECISION(17)
};

json_t *es_json_hex(uint64_t value)
{
    return json_sprintf("%016" G_GINT64_MODIFIER "x", value);
}

uint64_t es_json_hex_value(const json_t *text)
{
    return json_is_string(text) ? g_ascii_strtoull(json_string_value(text), NULL, 16) : 0;
}

/* ---- Identity ---- */

static G_GNUC_PRINTF(3, 4) void put(json_t *identity, const char *what, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *raw = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *text = g_utf8_make_valid(raw, -1);
    json_object_set_new(identity, what, json_string(text));
}

/* A file is known by what it holds, so it may move. */
static void put_options(json_t *identity, const es_sim *sim)
{
    const es_model *const model = sim->job.model;
    for (const es_option *option = model->options; option && option->key; option++) {
        g_autofree char *name = g_strjoin(".", model->name, option->key, NULL);
        const json_t *const file = json_object_get(sim->setup.inputs, name);
        const char *const text = es_config_text(sim->job.config, name);
        if (file)
            put(identity, name, "a file with the SHA-256 %s",
                json_string_value(json_object_get(file, "sha256")));
        else
            put(identity, name, "%s", text ? text : "not set");
    }
}

static void put_shape(json_t *identity, const es_setup *setup)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < setup->types->len; i++)
        g_string_append_printf(text, "%s%zu", i ? ", " : "",
                               g_array_index(setup->types, es_lp_type, i).state_size);
    put(identity, "the size of each type's state", "%s", text->str);
    uint64_t order = 0;
    for (guint i = 0; i < setup->ranges->len; i++) {
        const es_lp_range *const range = &g_array_index(setup->ranges, es_lp_range, i);
        order = es_hash_word(es_hash_word(order, range->end), range->type);
    }
    put(identity, "the hash of the LPs' types", "%" G_GINT64_MODIFIER "x", order);
    g_string_truncate(text, 0);
    for (guint i = 0; i < setup->results->len; i++) {
        const es_result_spec *const result = &g_array_index(setup->results, es_result_spec, i);
        g_string_append_printf(text, "%s%s:%d", i ? ", " : "", result->name,
                               (int)result->reduction);
    }
    put(identity, "the list of results", "[%s]", text->str);
    g_string_truncate(text, 0);
    for (guint i = 0; i < setup->tables->len; i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "",
                               g_array_index(setup->tables, es_table_spec, i).name);
    put(identity, "the list of tables", "[%s]", text->str);
}

/* In the order in which a difference is best explained. */
static json_t *identify(const es_sim *sim)
{
    const es_run_settings *const run = es_config_values(sim->job.config, es_run_section.name);
    json_t *const identity = json_object();
    put(identity, "the kind of processor", "%zu-bit %s-endian", 8 * sizeof(void *),
        G_BYTE_ORDER == G_LITTLE_ENDIAN ? "little" : "big");
    put(identity, "the model", "%s", sim->job.model->name);
    put(identity, "run.seed", "%" G_GUINT64_FORMAT, run->seed);
    put(identity, "run.warmup", "%.17g", run->warmup);
    put_options(identity, sim);
    put(identity, "the number of LPs", "%" G_GUINT64_FORMAT, sim->setup.lp_count);
    put_shape(identity, &sim->setup);
    return identity;
}

json_t *es_manifest_new(const es_sim *sim)
{
    return json_pack("{si ss so}", "format", FORMAT, "version", PACKAGE_VERSION, "identity",
                     identify(sim));
}

/* An option that the model has gained since is no difference, and nor is another spelling. */
bool es_manifest_check(const json_t *manifest, const es_sim *sim, GError **error)
{
    json_auto_t *now = identify(sim);
    json_t *const then = json_object_get(manifest, "identity");
    for (void *at = json_object_iter(then); at; at = json_object_iter_next(then, at)) {
        const char *const what = json_object_iter_key(at);
        const char *const was = json_string_value(json_object_iter_value(at));
        const char *const is = json_string_value(json_object_get(now, what));
        const es_option *const option = es_config_find_option(sim->job.config, what, NULL);
        if (g_strcmp0(was, is) != 0 && !(option && es_option_agrees(option, was, is)))
            return es_error(error, ES_ERROR_USAGE,
                            "the snapshot is of another run: %s was %s, and is now %s", what, was,
                            is ? is : "unknown");
    }
    return true;
}

/* ---- The file ---- */

/* Of the values, so that line ends or indentation may change on the way. */
static json_t *checksum_of(json_t *manifest)
{
    json_object_del(manifest, "checksum");
    char *const text =
        json_dumps(manifest, JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(17));
    const uint64_t checksum = es_hash_bytes(0, text, strlen(text));
    free(text);
    return es_json_hex(checksum);
}

char *es_manifest_seal(json_t *manifest)
{
    json_object_set_new(manifest, "checksum", checksum_of(manifest));
    char *const dumped = json_dumps(manifest, LAYOUT);
    char *const text = g_strconcat(dumped, "\n", NULL);
    free(dumped);
    return text;
}

static char *read_text(const char *path, GError **error)
{
    char *text = NULL;
    gsize size = 0;
    g_autoptr(GError) fault = NULL;
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
        es_error(error, ES_ERROR_USAGE, "%s is no plain file", path);
    else if (!g_file_get_contents(path, &text, &size, &fault))
        es_error(error, ES_ERROR_USAGE, "%s", fault->message);
    else if (size > MOST_BYTES || strlen(text) != size)
        es_error(error, ES_ERROR_USAGE, "%s is damaged: it is not the text of a manifest", path);
    return text;
}

static json_t *parse(const char *path, const char *text, GError **error)
{
    json_error_t fault;
    const char *const start = g_str_has_prefix(text, "\xef\xbb\xbf") ? text + 3 : text;
    json_auto_t *manifest = json_loads(start, 0, &fault);
    const json_t *const format = json_object_get(manifest, "format");
    json_auto_t *stated = json_incref(json_object_get(manifest, "checksum"));
    json_auto_t *found = json_is_object(manifest) ? checksum_of(manifest) : NULL;
    if (!manifest)
        es_error(error, ES_ERROR_USAGE, "%s is damaged: line %d: %s", path, fault.line, fault.text);
    else if (json_integer_value(format) > FORMAT)
        es_error(error, ES_ERROR_USAGE,
                 "%s has format %" JSON_INTEGER_FORMAT ", and this release reads up to %d; use a "
                 "newer one",
                 path, json_integer_value(format), FORMAT);
    else if (!json_equal(stated, found))
        es_error(error, ES_ERROR_USAGE, "%s is damaged: it does not match its checksum", path);
    else
        return json_incref(manifest);
    return NULL;
}

json_t *es_manifest_read(MPI_Comm comm, const char *folder, GError **error)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    g_autofree char *path = g_build_filename(folder, ES_MANIFEST_FILE, NULL);
    g_autofree char *text = rank == 0 ? read_text(path, error) : NULL;
    if (!es_error_agree(comm, error))
        return NULL;
    uint64_t size = text ? strlen(text) + 1 : 0;
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, comm);
    text = text ? text : g_malloc(size);
    MPI_Bcast(text, (int)size, MPI_CHAR, 0, comm);
    return parse(path, text, error);
}
