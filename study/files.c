#include "study/files.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool refuse(const char *verb, const char *path, int cause, GError **error)
{
    g_autofree char *shown = g_filename_display_name(path);
    return es_error(error, ES_ERROR_FAILED, "cannot %s %s: %s", verb, shown, g_strerror(cause));
}

bool es_file_write(const char *folder, const char *name, const char *text, GError **error)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autoptr(GError) fault = NULL;
    return g_file_set_contents(path, text, -1, &fault) ||
           es_error(error, ES_ERROR_FAILED, "cannot write %s: %s", name, fault->message);
}

bool es_file_write_json(const char *folder, const char *name, const json_t *value, GError **error)
{
    char *const dumped = json_dumps(value, JSON_INDENT(2));
    g_autofree char *text = g_strconcat(dumped, "\n", NULL);
    free(dumped);
    return es_file_write(folder, name, text, error);
}

bool es_file_exists(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return g_file_test(path, G_FILE_TEST_EXISTS | G_FILE_TEST_IS_SYMLINK);
}

char *es_file_read(const char *folder, const char *name, GError **error)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *bytes = NULL;
    gsize size = 0;
    g_autoptr(GError) fault = NULL;
    if (!g_file_get_contents(path, &bytes, &size, &fault)) {
        es_error(error, ES_ERROR_USAGE, "%s", fault->message);
        return NULL;
    }
    const bool wide = g_str_has_prefix(bytes, "\xFF\xFE") || g_str_has_prefix(bytes, "\xFE\xFF");
    char *const narrow =
        wide ? g_convert(bytes, (gssize)size, "UTF-8", "UTF-16", NULL, NULL, NULL) : NULL;
    const size_t mark = g_str_has_prefix(bytes, "\uFEFF") ? strlen("\uFEFF") : 0;
    return narrow ? narrow : g_utf8_make_valid(bytes + mark, (gssize)(size - mark));
}

json_t *es_file_read_json(const char *folder, const char *name, GError **error)
{
    g_autofree char *text = es_file_read(folder, name, error);
    if (!text)
        return NULL;
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *shown = g_filename_display_name(path);
    json_error_t fault;
    json_auto_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &fault);
    const double format = json_number_value(json_object_get(value, "format"));
    g_autofree char *cause = value ? NULL : g_utf8_make_valid(fault.text, -1);
    if (format == 1)
        return json_incref(value);
    if (!value)
        es_error(error, ES_ERROR_USAGE, "%s:%d: %s", shown, fault.line, cause);
    else if (format > 1)
        es_error(error, ES_ERROR_USAGE, "%s has format %g, which needs a later Ergosim", shown,
                 format);
    else
        es_error(error, ES_ERROR_USAGE, "%s has no \"format\", so it is not Ergosim's", shown);
    return NULL;
}

bool es_folder_make(const char *path, GError **error)
{
    return g_mkdir_with_parents(path, 0777) == 0 || refuse("make the folder", path, errno, error);
}

bool es_file_move(const char *folder, const char *from, const char *to, GError **error)
{
    g_autofree char *source = g_build_filename(folder, from, NULL);
    g_autofree char *target = g_build_filename(folder, to, NULL);
    return rename(source, target) == 0 || refuse("move", source, errno, error);
}

static int remove_entry(const char *path, G_GNUC_UNUSED const struct stat *status,
                        G_GNUC_UNUSED int type, G_GNUC_UNUSED struct FTW *place)
{
    return remove(path);
}

bool es_file_remove(const char *folder, const char *name, GError **error)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    return nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT ||
           refuse("remove", path, errno, error);
}
