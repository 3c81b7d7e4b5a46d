#include "study/provenance.h"

#include <string.h>

#include "driver/model_loader.h"
#include "driver/output/fingerprint.h"
#include "study/column.h"

static const char *const groups[] = {"code", "inputs"};

json_t *es_provenance_copy(const json_t *record)
{
    json_t *const copy = json_object();
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++)
        if (json_is_object(json_object_get(record, groups[i])))
            json_object_set(copy, groups[i], json_object_get(record, groups[i]));
    return copy;
}

bool es_provenance_is_known(const json_t *record)
{
    return json_object_size(json_object_get(record, "code")) > 0;
}

bool es_provenance_covers(const json_t *record, const char *key, const char *value)
{
    if (strcmp(key, "run.model") == 0)
        return value && es_model_is_path(value) &&
               json_object_get(json_object_get(record, "code"), "model");
    return json_object_get(json_object_get(record, "inputs"), key) != NULL;
}

static const char *fingerprint_of(const json_t *file)
{
    const char *const id = es_json_text(file, "build_id");
    return id ? id : es_json_text(file, "sha256");
}

/* The name of an input is its key, which has a point. */
static char *describe(const char *name, const json_t *file)
{
    const char *const path = es_json_text(file, "absolute_path");
    const char *const kind = strchr(name, '.')               ? "input file"
                             : g_str_has_prefix(name, "lib") ? "library"
                                                             : name;
    return g_strdup_printf("the %s %s", kind, path ? path : name);
}

char *es_provenance_compare(const json_t *before, const json_t *now)
{
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        json_t *const files = json_object_get(now, groups[i]);
        for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at)) {
            const char *const name = json_object_iter_key(at);
            const json_t *const file = json_object_iter_value(at);
            const json_t *const earlier = json_object_get(json_object_get(before, groups[i]), name);
            if (earlier && g_strcmp0(fingerprint_of(earlier), fingerprint_of(file)) != 0)
                return describe(name, file);
        }
    }
    return NULL;
}

/* ---- The files that are here ---- */

es_audit *es_audit_new(void)
{
    es_audit *const audit = g_new(es_audit, 1);
    *audit =
        (es_audit){.changed = g_ptr_array_new_with_free_func(g_free),
                   .absent = g_ptr_array_new_with_free_func(g_free),
                   .fingerprints = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free)};
    return audit;
}

void es_audit_free(es_audit *audit)
{
    g_ptr_array_unref(audit->changed);
    g_ptr_array_unref(audit->absent);
    g_hash_table_unref(audit->fingerprints);
    g_free(audit);
}

/* NULL if the file cannot be read. */
static const char *fingerprint_now(const es_audit *audit, const char *path, bool by_build_id)
{
    if (!g_hash_table_contains(audit->fingerprints, path)) {
        char *const id = by_build_id ? es_file_build_id(path) : NULL;
        g_hash_table_insert(audit->fingerprints, g_strdup(path), id ? id : es_file_sha256(path));
    }
    return g_hash_table_lookup(audit->fingerprints, path);
}

static es_currency take_file(const es_audit *audit, const char *name, const json_t *file)
{
    const char *const path = es_json_text(file, "absolute_path");
    const char *const then = fingerprint_of(file);
    const char *const now =
        path && then ? fingerprint_now(audit, path, es_json_text(file, "build_id") != NULL) : NULL;
    if (now && strcmp(now, then) == 0)
        return ES_CURRENT;
    GPtrArray *const list = now ? audit->changed : audit->absent;
    g_autofree char *described = describe(name, file);
    if (!g_ptr_array_find_with_equal_func(list, described, g_str_equal, NULL))
        g_ptr_array_add(list, g_steal_pointer(&described));
    return now ? ES_STALE : ES_UNCHECKED;
}

es_currency es_audit_take(es_audit *audit, const json_t *record)
{
    audit->unknown |= !es_provenance_is_known(record);
    es_currency worst = es_provenance_is_known(record) ? ES_CURRENT : ES_UNCHECKED;
    for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
        json_t *const files = json_object_get(record, groups[i]);
        for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at)) {
            const es_currency own =
                take_file(audit, json_object_iter_key(at), json_object_iter_value(at));
            worst = MAX(worst, own);
        }
    }
    return worst;
}
