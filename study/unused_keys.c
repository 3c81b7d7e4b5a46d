#include "study/unused_keys.h"

#include <string.h>

#include "driver/console.h"

/* One value of one key. */
typedef struct use {
    es_key_value entry;
    char *reason; /* why it has had no effect so far, or NULL once it has had one */
} use;

struct es_unused_keys {
    GPtrArray *uses;
    GHashTable *by_setting;
};

static void free_use(void *element)
{
    g_free(((use *)element)->reason);
    g_free(element);
}

es_unused_keys *es_unused_keys_new(void)
{
    es_unused_keys *const unused = g_new(es_unused_keys, 1);
    *unused = (es_unused_keys){.uses = g_ptr_array_new_with_free_func(free_use),
                               .by_setting =
                                   g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    return unused;
}

void es_unused_keys_free(es_unused_keys *unused)
{
    g_ptr_array_unref(unused->uses);
    g_hash_table_unref(unused->by_setting);
    g_free(unused);
}

/* The dry run of a configuration that tunes itself on several ranks named a protocol. */
static bool serves_tuner(const es_point *point, const char *name)
{
    return point->ranks > 1 && es_value_equal(es_point_value(point, ES_PROTOCOL), "auto") &&
           (strcmp(name, ES_OBJECTIVE) == 0 ||
            (strcmp(name, "power.dvfs") == 0 &&
             !es_value_equal(es_point_value(point, ES_OBJECTIVE), "time")));
}

/* The dry run may have had one rank where the run will have more. */
static char *find_reason(const es_point *point, const char *name, const char *output)
{
    if (!es_key_values_find(point->effective, name))
        return g_strdup("on any configuration of this study");
    if (serves_tuner(point, name))
        return NULL;
    g_autofree char *mark = g_strdup_printf("note: %s has no effect ", name);
    const char *const found = strstr(output, mark);
    const char *const reason = found ? found + strlen(mark) : NULL;
    return !reason || (point->ranks > 1 && g_str_has_prefix(reason, "on one rank"))
               ? NULL
               : g_strndup(reason, strcspn(reason, "\r\n"));
}

void es_unused_keys_take(es_unused_keys *unused, const es_point *point, const char *output)
{
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(point->given, i)); i++) {
        if (!strchr(entry->name, '.') || entry->pinned)
            continue;
        g_autofree char *setting = g_strjoin("=", entry->name, entry->text, NULL);
        g_autofree char *reason = find_reason(point, entry->name, output);
        use *known = g_hash_table_lookup(unused->by_setting, setting);
        if (!known) {
            known = g_new(use, 1);
            *known = (use){.entry = *entry, .reason = g_strdup(reason)};
            g_ptr_array_add(unused->uses, known);
            g_hash_table_insert(unused->by_setting, g_steal_pointer(&setting), known);
        }
        if (!reason)
            g_clear_pointer(&known->reason, g_free);
    }
}

void es_unused_keys_tell(const es_unused_keys *unused)
{
    g_autoptr(es_key_values) told = es_key_values_new("", "");
    for (guint i = 0; i < unused->uses->len; i++) {
        const use *const each = unused->uses->pdata[i];
        if (!each->reason || es_key_values_find(told, each->entry.name))
            continue;
        es_key_values_set(told, each->entry);
        g_autoptr(GError) note = NULL;
        es_key_value_refuse(&each->entry, &note, "has no effect %s", each->reason);
        es_say("note: %s", note->message);
    }
}
