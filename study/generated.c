#include "study/generated.h"

#include "driver/console.h"
#include "driver/output/fingerprint.h"
#include "study/column.h"
#include "study/files.h"

es_generated es_generated_open(const char *folder)
{
    json_auto_t *record = es_file_read_json(folder, ES_GENERATED_FILE, NULL);
    json_t *const sums = json_object_get(record, "sha256");
    return (es_generated){.folder = folder,
                          .sums = json_is_object(sums) ? json_incref(sums) : json_object(),
                          .moved = g_ptr_array_new_with_free_func(g_free)};
}

static bool make_parent(const es_generated *self, const char *name, GError **error)
{
    g_autofree char *path = g_build_filename(self->folder, name, NULL);
    g_autofree char *parent = g_path_get_dirname(path);
    return es_folder_make(parent, error);
}

/* Nothing is lost if the file is as it was written, or as it will be: `next` is that sum. */
static bool rescue(es_generated *self, const char *name, const char *next, GError **error)
{
    g_autofree char *path = g_build_filename(self->folder, name, NULL);
    g_autofree char *sum = es_file_sha256(path);
    if (!es_file_exists(self->folder, name) ||
        (sum && (g_strcmp0(sum, es_json_text(self->sums, name)) == 0 || g_strcmp0(sum, next) == 0)))
        return true;
    for (uint32_t number = 1; !self->refuge; number++) {
        g_autofree char *refuge = g_strdup_printf("kept/%u", number);
        if (!es_file_exists(self->folder, refuge))
            self->refuge = g_steal_pointer(&refuge);
    }
    g_autofree char *target = g_build_filename(self->refuge, name, NULL);
    if (!make_parent(self, target, error) || !es_file_move(self->folder, name, target, error))
        return false;
    g_ptr_array_add(self->moved, g_strdup(name));
    return true;
}

bool es_generated_write(es_generated *files, const char *name, const char *text, GError **error)
{
    g_autofree char *sum = g_compute_checksum_for_string(G_CHECKSUM_SHA256, text, -1);
    if (!rescue(files, name, sum, error) || !make_parent(files, name, error) ||
        !es_file_write(files->folder, name, text, error))
        return false;
    json_object_set_new(files->sums, name, json_string(sum));
    return true;
}

bool es_generated_remove(es_generated *files, const char *name, GError **error)
{
    return rescue(files, name, NULL, error) && es_file_remove(files->folder, name, error);
}

static void tell(const es_generated *self)
{
    const guint count = self->moved->len;
    g_autofree char *refuge = g_build_filename(self->folder, self->refuge, NULL);
    g_autofree char *others = count > 1 ? g_strdup_printf(" and %u more", count - 1) : g_strdup("");
    es_say("note: %s%s may have been edited, and so went to %s before being written again",
           (const char *)self->moved->pdata[0], others, refuge);
}

bool es_generated_close(es_generated *files, GError **error)
{
    if (files->moved->len > 0)
        tell(files);
    json_auto_t *record = json_pack("{si so}", "format", 1, "sha256", files->sums);
    g_ptr_array_unref(files->moved);
    g_free(files->refuge);
    return es_file_write_json(files->folder, ES_GENERATED_FILE, record, error);
}
