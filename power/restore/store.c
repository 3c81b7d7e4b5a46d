#include "power/restore/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "power/dvfs/driver.h"
#include "power/meters/meter.h"
#include "power/sysfs.h"

enum {
    FORMAT = 1
};

char *es_store_directory(void)
{
    const char *const chosen = g_getenv("ERGOSIM_JOURNAL_DIR");
    if (chosen && *chosen)
        return g_strdup(chosen);
    return geteuid() == 0 ? g_strdup("/run/ergosim")
                          : g_strdup_printf("/tmp/ergosim-%u", (unsigned)geteuid());
}

static char *boot_id(void)
{
    char *const id = es_sysfs_read("/proc/sys/kernel/random/boot_id");
    return id ? id : g_strdup("");
}

/* The host is in the name because the directory may be shared between nodes. */
static char *name_prefix(void)
{
    return g_strdup_printf("journal@%s@", g_get_host_name());
}

static bool fail_on(const char *path, GError **error)
{
    return es_error(error, ES_ERROR_FAILED,
                    "cannot keep the journal of hardware settings in %s: %s. ERGOSIM_JOURNAL_DIR "
                    "names another directory",
                    path, g_strerror(errno));
}

static bool check_private(const char *path, mode_t type, GError **error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return fail_on(path, error);
    const mode_t forbidden = type == S_IFDIR ? S_IWGRP | S_IWOTH : S_IRWXG | S_IRWXO;
    if ((status.st_mode & S_IFMT) == type && status.st_uid == geteuid() &&
        !(status.st_mode & forbidden))
        return true;
    return es_error(error, ES_ERROR_FAILED,
                    "%s is not trusted: it must be a %s, owned by this user and closed to others",
                    path, type == S_IFDIR ? "directory" : "plain file");
}

int es_store_create(json_t *entries, char **path, GError **error)
{
    g_autofree char *directory = es_store_directory();
    if (g_mkdir_with_parents(directory, 0700) != 0) {
        fail_on(directory, error);
        return -1;
    }
    if (!check_private(directory, S_IFDIR, error))
        return -1;

    /* It gets a journal's name only once it is whole and locked. */
    g_autofree char *prefix = name_prefix();
    g_autofree char *draft = g_strdup_printf("%s/%s%d@XXXXXX", directory, prefix, (int)getpid());
    const int file = g_mkstemp_full(draft, O_RDWR | O_CLOEXEC, 0600);
    g_autofree char *final = g_strconcat(draft, ".json", NULL);
    g_autofree char *boot = boot_id();
    json_t *const root =
        json_pack("{si ss sO}", "format", FORMAT, "boot", boot, "entries", entries);
    const bool written = file >= 0 && flock(file, LOCK_EX) == 0 &&
                         json_dumpfd(root, file, JSON_INDENT(1)) == 0 && rename(draft, final) == 0;
    if (!written)
        fail_on(directory, error);
    json_decref(root);
    if (!written && file >= 0) {
        unlink(draft);
        close(file);
    }
    *path = written ? g_steal_pointer(&final) : NULL;
    return written ? file : -1;
}

static int by_text(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

GPtrArray *es_store_list(GError **error)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *directory = es_store_directory();
    if (access(directory, F_OK) != 0 && errno == ENOENT)
        return g_steal_pointer(&paths);
    if (!check_private(directory, S_IFDIR, error))
        return NULL;
    g_autoptr(GDir) listing = g_dir_open(directory, 0, error);
    if (!listing)
        return NULL;
    g_autofree char *prefix = name_prefix();
    for (const char *name; (name = g_dir_read_name(listing));)
        if (g_str_has_prefix(name, prefix) && g_str_has_suffix(name, ".json"))
            g_ptr_array_add(paths, g_build_filename(directory, name, NULL));
    g_ptr_array_sort(paths, by_text);
    return g_steal_pointer(&paths);
}

const es_setting_kind *es_store_kind(json_t *entry)
{
    const char *const name = json_string_value(json_object_get(entry, "kind"));
    for (const es_dvfs_driver *const *driver = es_dvfs_drivers; *driver; driver++)
        if ((*driver)->setting && g_strcmp0((*driver)->setting->name, name) == 0)
            return (*driver)->setting;
    for (const es_meter *const *meter = es_meters; *meter; meter++)
        if ((*meter)->limiter && g_strcmp0((*meter)->limiter->setting->name, name) == 0)
            return (*meter)->limiter->setting;
    return NULL;
}

static bool check_entries(const char *path, json_t *entries, GError **error)
{
    for (size_t index = 0; index < json_array_size(entries); index++) {
        json_t *const entry = json_array_get(entries, index);
        const es_setting_kind *const kind = es_store_kind(entry);
        g_autofree char *lock_file = kind ? kind->lock_file(entry) : NULL;
        if (!lock_file)
            return es_error(error, ES_ERROR_FAILED,
                            "%s is not a valid journal: entry %zu is not a setting that this "
                            "program can restore",
                            path, index + 1);
    }
    return true;
}

json_t *es_store_read(const char *path, GError **error)
{
    if (!check_private(path, S_IFREG, error))
        return NULL;
    json_error_t fault;
    json_auto_t *root = json_load_file(path, JSON_REJECT_DUPLICATES, &fault);
    int format = 0;
    const char *boot = NULL;
    json_t *entries = NULL;
    const bool parsed = root && json_unpack_ex(root, &fault, JSON_STRICT, "{si ss so}", "format",
                                               &format, "boot", &boot, "entries", &entries) == 0;
    if (!parsed || format != FORMAT || !json_is_array(entries)) {
        es_error(error, ES_ERROR_FAILED, "%s is not a valid journal: %s", path,
                 parsed ? "its format is unknown" : fault.text);
        return NULL;
    }
    if (!check_entries(path, entries, error))
        return NULL;
    g_autofree char *this_boot = boot_id();
    return strcmp(boot, this_boot) == 0 ? json_incref(entries) : json_array();
}

bool es_store_replay(const char *path, json_t *entries, GError **error)
{
    bool whole = true;
    for (size_t index = 0; index < json_array_size(entries); index++) {
        json_t *const entry = json_array_get(entries, index);
        whole &= es_store_kind(entry)->restore(entry, whole ? error : NULL);
    }
    if (whole)
        unlink(path);
    return whole;
}
