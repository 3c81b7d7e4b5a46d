#include "study/store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "config.h"
#include "study/column.h"
#include "study/files.h"
#include "study/generated.h"
#include "study/provenance.h"
#include "study/resumption.h"
#include "study/seeds.h"

enum {
    FORMAT = 1
};

/* study.json is removed last, since it shows that the others are ours. */
static const char *const own_files[] = {ES_RUNS_FOLDER,    ES_FIGURES_FOLDER, "runs.csv",
                                        "table.md",        "table.csv",       "table.tex",
                                        "published.csv",   ES_REPORT_FILE,    ES_SOURCE_FILE,
                                        ES_GENERATED_FILE, ES_STUDY_FILE};

/* ---- Writing ---- */

static json_t *pack_list(const es_key_values *list)
{
    json_t *const object = json_object();
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(list, i)); i++)
        json_object_set_new(object, entry->name, json_string(entry->text));
    return object;
}

static json_t *pack_lists(const GPtrArray *lists)
{
    json_t *const packed = json_array();
    for (guint i = 0; i < lists->len; i++) {
        const es_key_values *const list = lists->pdata[i];
        json_array_append_new(packed,
                              json_pack("{ss so}", "name", list->label, "keys", pack_list(list)));
    }
    return packed;
}

static json_t *pack_point(const es_point *point)
{
    json_t *const pinned = json_array();
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++)
        if (entry->pinned)
            json_array_append_new(pinned, json_string(entry->name));
    json_t *const packed = json_pack("{ss si ss ss so so so}", "variant", point->variant, "ranks",
                                     (int)point->ranks, "version", point->version, "model",
                                     point->effective->label, "given", pack_list(point->given),
                                     "pinned", pinned, "effective", pack_list(point->effective));
    json_object_update(packed, point->provenance);
    return packed;
}

static bool save(const char *folder, const es_study *study, GError **error)
{
    json_t *const points = json_array();
    for (guint i = 0; i < study->points->len; i++)
        json_array_append_new(points, pack_point(es_study_point(study, i)));
    json_t *const options = pack_list(study->options);
    g_autofree char *repeats = g_strdup_printf("%u", (uint32_t)study->values.repeats);
    json_object_set_new(options, "repeats", json_string(repeats));
    json_auto_t *all = json_pack(
        "{si ss ss ss so so so so so so}", "format", FORMAT, "version", PACKAGE_VERSION, "file",
        study->name, "size", study->size, "study", options, "sweep", pack_list(study->sweep),
        "variants", pack_lists(study->variants), "tables", pack_lists(study->tables), "published",
        pack_lists(study->published), "configurations", points);
    json_object_set(all, "invocation", study->invocation ? study->invocation : json_null());
    return es_file_write_json(folder, ES_STUDY_FILE, all, error);
}

static bool save_source(const char *folder, const char *text, GError **error)
{
    es_generated files = es_generated_open(folder);
    const bool written = es_generated_write(&files, ES_SOURCE_FILE, text, error);
    return es_generated_close(&files, written ? error : NULL) && written;
}

/* ---- Reading ---- */

static bool unpack_list(es_study *study, json_t *object, es_key_values *list)
{
    if (!json_is_object(object) || json_object_size(object) > 4 * ES_MOST_ENTRIES)
        return false;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *const text = json_string_value(json_object_iter_value(at));
        if (!text)
            return false;
        es_study_set(study, list, json_object_iter_key(at), text, ES_STUDY_FILE);
    }
    return true;
}

static bool unpack_lists(es_study *study, const json_t *packed, GPtrArray *lists)
{
    for (size_t i = 0; i < json_array_size(packed); i++) {
        const json_t *const item = json_array_get(packed, i);
        const char *const name = es_json_text(item, "name");
        es_key_values *const list = es_study_key_values(study, name, ES_STUDY_FILE);
        if (!name || !unpack_list(study, json_object_get(item, "keys"), list))
            return false;
        g_ptr_array_add(lists, list);
    }
    return json_is_array(packed);
}

static bool unpack_point(es_study *study, json_t *object)
{
    const double ranks = es_json_number(object, "ranks");
    const char *const model = es_json_text(object, "model");
    es_point point = {.variant = es_study_keep(study, es_json_text(object, "variant")),
                      .ranks = ranks >= 1 && ranks <= G_MAXINT32 ? (uint32_t)ranks : 0,
                      .version = es_study_keep(study, es_json_text(object, "version")),
                      .given = es_study_key_values(study, "", ES_STUDY_FILE),
                      .effective = es_study_key_values(study, model, ES_STUDY_FILE)};
    if (!model || !point.variant || !point.ranks || !point.version ||
        !unpack_list(study, json_object_get(object, "given"), point.given) ||
        !unpack_list(study, json_object_get(object, "effective"), point.effective) ||
        !es_key_values_find(point.effective, ES_PROTOCOL))
        return false;
    const json_t *const pinned = json_object_get(object, "pinned");
    for (size_t i = 0; json_is_string(json_array_get(pinned, i)); i++) {
        const char *const name = json_string_value(json_array_get(pinned, i));
        const es_key_value *const entry = es_key_values_find(point.given, name);
        if (entry)
            es_key_values_set(point.given,
                              (es_key_value){entry->name, entry->text, entry->origin, true});
    }
    point.provenance = es_provenance_copy(object);
    g_array_append_val(study->points, point);
    return true;
}

static bool unpack(es_study *study, json_t *all)
{
    const json_t *const points = json_object_get(all, "configurations");
    for (size_t i = 0; i < json_array_size(points); i++)
        if (i == ES_MOST_CONFIGURATIONS || !unpack_point(study, json_array_get(points, i)))
            return false;
    study->invocation = json_incref(json_object_get(all, "invocation"));
    study->size = es_study_keep(study, es_json_text(all, "size"));
    return study->points->len > 0 && study->size &&
           unpack_list(study, json_object_get(all, "study"), study->options) &&
           unpack_list(study, json_object_get(all, "sweep"), study->sweep) &&
           unpack_lists(study, json_object_get(all, "variants"), study->variants) &&
           unpack_lists(study, json_object_get(all, "tables"), study->tables) &&
           unpack_lists(study, json_object_get(all, "published"), study->published);
}

es_study *es_store_load(const char *folder, GError **error)
{
    json_auto_t *all = es_file_read_json(folder, ES_STUDY_FILE, error);
    if (!all)
        return NULL;
    const char *const name = es_json_text(all, "file");
    g_autoptr(es_study) study = es_study_new(name ? name : "");
    study->narrowed = true; /* whatever it names was accepted once */
    if (!name || !unpack(study, all)) {
        es_error(error, ES_ERROR_USAGE,
                 "%s/" ES_STUDY_FILE " is damaged: a field is missing or wrong", folder);
        return NULL;
    }
    es_study_group(study);
    return es_study_resolve(study, error) && es_seeds_read(study, error) ? g_steal_pointer(&study)
                                                                         : NULL;
}

/* ---- Resuming ---- */

static bool check_unchanged(const char *folder, const es_study *study, GError **error)
{
    g_autoptr(es_study) before = es_store_load(folder, error);
    return before && es_resumption_check(folder, before, study, error);
}

static bool adopt_runs(const char *folder, const es_study *study, GError **error)
{
    g_autoptr(es_study) before = es_store_load(folder, NULL);
    return !before || es_resumption_rename(folder, before, study, error);
}

/* Other programs write a study.json too. Beside our copy of the study, it may be damaged. */
static bool holds_study(const char *folder)
{
    g_autoptr(es_study) stored = es_store_load(folder, NULL);
    return stored ||
           (es_file_exists(folder, ES_STUDY_FILE) && es_file_exists(folder, ES_SOURCE_FILE));
}

static bool check_room(const char *folder, const es_study *study, bool overwrite, GError **error)
{
    if (holds_study(folder))
        return overwrite || check_unchanged(folder, study, error);
    if (es_file_exists(folder, ES_SUMMARY_FILE) || es_file_exists(folder, ES_TIMELINE_FILE))
        return es_error(error, ES_ERROR_USAGE, "%s holds the results of a run; name another folder",
                        folder);
    for (size_t i = 0; i < G_N_ELEMENTS(own_files); i++)
        if (es_file_exists(folder, own_files[i]))
            return es_error(error, ES_ERROR_USAGE,
                            "%s/%s exists already, and is no study's; name another folder", folder,
                            own_files[i]);
    return true;
}

static bool remove_study(const char *folder, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(own_files); i++)
        if (!es_file_remove(folder, own_files[i], error))
            return false;
    return true;
}

static bool refuse_folder(const char *folder, GError **error)
{
    return es_error(error, ES_ERROR_USAGE, "cannot write to the folder %s: %s", folder,
                    g_strerror(errno));
}

bool es_store_check(const char *folder, const es_study *study, bool overwrite, GError **error)
{
    const bool fit = es_folder_is_writable(folder) ? check_room(folder, study, overwrite, error)
                                                   : refuse_folder(folder, error);
    g_prefix_error(error, "--out: ");
    return fit;
}

static int lock(const char *folder, GError **error)
{
    g_autofree char *path = g_build_filename(folder, ".lock", NULL);
    const int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        refuse_folder(folder, error);
    } else if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        es_error(error, ES_ERROR_USAGE, "another study is running in %s", folder);
        close(descriptor);
        return -1;
    }
    return descriptor;
}

int es_store_claim(const char *folder, const es_study *study, const char *text, bool overwrite,
                   GError **error)
{
    g_autoptr(GError) fault = NULL;
    const int descriptor = es_folder_make(folder, &fault) ? lock(folder, &fault) : -1;
    if (descriptor >= 0 && check_room(folder, study, overwrite, &fault) &&
        (overwrite ? remove_study(folder, &fault) : adopt_runs(folder, study, &fault)) &&
        save(folder, study, &fault) && save_source(folder, text, &fault))
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    es_error(error, ES_ERROR_USAGE, "--out: %s", fault->message);
    return -1;
}
