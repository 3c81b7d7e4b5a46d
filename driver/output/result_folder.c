#include "driver/output/result_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/console.h"
#include "driver/output/files.h"

struct es_result_folder {
    char *path;
    int directory; /* files are opened through it, so a model may change the working directory */
    int timeline;  /* locked for as long as the run lasts */
    off_t timeline_size;
    int timeline_errno;
};

/* The summary goes first when they are replaced, since it vouches for the others. */
static const char *const result_files[] = {ES_SUMMARY_FILE, ES_RANKS_FILE, ES_CONFIG_FILE,
                                           ES_TIMELINE_FILE};

static bool refuse_file(const es_result_folder *folder, const char *name, int cause, GError **error)
{
    return es_error(error, ES_ERROR_FAILED, "cannot write %s/%s: %s", folder->path, name,
                    g_strerror(cause));
}

bool es_result_folder_write(const es_result_folder *folder, const char *name, const char *text,
                            GError **error)
{
    const int cause = es_replace_file(folder->directory, name, text);
    return !cause || refuse_file(folder, name, cause, error);
}

static bool refuse_folder(const es_result_folder *folder, GError **error)
{
    return es_error(error, ES_ERROR_USAGE, "--out: cannot write to the folder %s: %s", folder->path,
                    g_strerror(errno));
}

static bool holds(const es_result_folder *folder, const char *name)
{
    struct stat status;
    return fstatat(folder->directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0;
}

static bool refuse_taken(const es_result_folder *folder, const char *name, GError **error)
{
    const bool resumable = holds(folder, ES_SNAPSHOT_FOLDER "/" ES_MANIFEST_FILE);
    return es_error(error, ES_ERROR_USAGE,
                    "--out: %s/%s exists already; name another folder, or add --overwrite%s",
                    folder->path, name, resumable ? "; or go on with that run, by --resume" : "");
}

static bool is_in_use(const es_result_folder *folder)
{
    const int other = openat(folder->directory, ES_TIMELINE_FILE, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (other < 0)
        return false;
    const bool locked = flock(other, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(other);
    return locked;
}

static bool check_room(const es_result_folder *folder, bool overwrite, GError **error)
{
    if (is_in_use(folder))
        return es_error(error, ES_ERROR_USAGE, "--out: another run is writing to %s", folder->path);
    if (holds(folder, ES_STUDY_FILE))
        return es_error(error, ES_ERROR_USAGE, "--out: %s holds a study; name another folder",
                        folder->path);
    for (size_t i = 0; !overwrite && i < G_N_ELEMENTS(result_files); i++)
        if (holds(folder, result_files[i]))
            return refuse_taken(folder, result_files[i], error);
    return overwrite || !holds(folder, ES_SNAPSHOT_FOLDER "/" ES_MANIFEST_FILE) ||
           refuse_taken(folder, ES_SNAPSHOT_FOLDER, error);
}

/* The earlier summary names them. Whatever else lies among them is the user's. */
static void remove_tables(const es_result_folder *folder)
{
    const int file = openat(folder->directory, ES_SUMMARY_FILE, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return;
    json_auto_t *summary = json_loadfd(file, 0, NULL);
    close(file);
    json_t *const tables = json_object_get(summary, "tables");
    for (void *at = json_object_iter(tables); at; at = json_object_iter_next(tables, at)) {
        g_autofree char *name =
            g_strdup_printf(ES_TABLES_FOLDER "/%s.csv", json_object_iter_key(at));
        if (!strchr(json_object_iter_key(at), '/'))
            unlinkat(folder->directory, name, 0);
    }
}

static bool remove_results(const es_result_folder *folder, GError **error)
{
    remove_tables(folder);
    for (size_t i = 0; i < G_N_ELEMENTS(result_files); i++)
        if (holds(folder, result_files[i]) && unlinkat(folder->directory, result_files[i], 0) != 0)
            return es_error(error, ES_ERROR_USAGE, "--out: cannot replace %s/%s: %s", folder->path,
                            result_files[i], g_strerror(errno));
    return true;
}

static char *name_part(uint32_t part)
{
    return g_strdup_printf(ES_PARTS_FOLDER "/%u", part);
}

/* The run will write its tables again, with all their rows. */
static bool shelve_results(const es_result_folder *folder, GError **error)
{
    remove_tables(folder);
    mkdirat(folder->directory, ES_PARTS_FOLDER, 0777);
    for (uint32_t part = 1;; part++) {
        g_autofree char *shelf = name_part(part);
        if (holds(folder, shelf))
            continue;
        bool moved = mkdirat(folder->directory, shelf, 0777) == 0;
        for (size_t i = 0; moved && i < G_N_ELEMENTS(result_files); i++) {
            g_autofree char *to = g_build_filename(shelf, result_files[i], NULL);
            moved = !holds(folder, result_files[i]) ||
                    renameat(folder->directory, result_files[i], folder->directory, to) == 0;
        }
        return moved || refuse_folder(folder, error);
    }
}

static void remove_parts(const es_result_folder *folder)
{
    for (uint32_t part = 1;; part++) {
        g_autofree char *shelf = name_part(part);
        if (!holds(folder, shelf))
            break;
        for (size_t i = 0; i < G_N_ELEMENTS(result_files); i++) {
            g_autofree char *name = g_build_filename(shelf, result_files[i], NULL);
            unlinkat(folder->directory, name, 0);
        }
        unlinkat(folder->directory, shelf, AT_REMOVEDIR);
    }
    unlinkat(folder->directory, ES_PARTS_FOLDER, AT_REMOVEDIR);
}

static bool make_room(const es_result_folder *folder, es_folder_use use, GError **error)
{
    if (!check_room(folder, use != ES_FOLDER_NEW, error))
        return false;
    if (use == ES_FOLDER_CONTINUE)
        return shelve_results(folder, error);
    if (use == ES_FOLDER_NEW)
        return true;
    /* A snapshot that outlived its run could be resumed in place of this one. */
    unlinkat(folder->directory, ES_SNAPSHOT_FOLDER "/" ES_MANIFEST_FILE, 0);
    remove_parts(folder);
    return remove_results(folder, error);
}

/* Of two runs that start together, only one can create the timeline. */
static bool claim(es_result_folder *folder, GError **error)
{
    folder->timeline =
        openat(folder->directory, ES_TIMELINE_FILE, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (folder->timeline < 0)
        return errno == EEXIST ? refuse_taken(folder, ES_TIMELINE_FILE, error)
                               : refuse_folder(folder, error);
    flock(folder->timeline, LOCK_EX | LOCK_NB); /* not every file system can */
    return true;
}

static bool start(es_result_folder *folder, es_folder_use use, const char *settings, GError **error)
{
    if (folder->directory < 0)
        return refuse_folder(folder, error);
    if (!make_room(folder, use, error) || !claim(folder, error))
        return false;
    if (es_result_folder_write(folder, ES_CONFIG_FILE, settings, error))
        return true;
    unlinkat(folder->directory, ES_TIMELINE_FILE, 0);
    return false;
}

static es_result_folder *new_folder(const char *path)
{
    es_result_folder *const folder = g_new(es_result_folder, 1);
    *folder =
        (es_result_folder){.path = g_filename_display_name(path), .directory = -1, .timeline = -1};
    return folder;
}

bool es_folder_is_writable(const char *path)
{
    g_autofree char *nearest = g_canonicalize_filename(path, NULL);
    struct stat status; /* a link that leads nowhere is there too, and no folder can replace it */
    while (lstat(nearest, &status) != 0 && errno == ENOENT) {
        g_autofree char *absent = nearest;
        nearest = g_path_get_dirname(absent);
    }
    g_autofree char *inside = g_strconcat(nearest, "/.", NULL);
    return access(inside, W_OK | X_OK) == 0;
}

bool es_result_folder_check(const char *path, bool overwrite, GError **error)
{
    es_result_folder *const folder = new_folder(path);
    folder->directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const bool fit = es_folder_is_writable(path)
                         ? folder->directory < 0 || check_room(folder, overwrite, error)
                         : refuse_folder(folder, error);
    es_result_folder_close(folder);
    return fit;
}

bool es_same_file(const char *one, const char *other)
{
    struct stat a;
    struct stat b;
    if (stat(one, &a) == 0 && stat(other, &b) == 0)
        return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    g_autofree char *whole = g_canonicalize_filename(one, NULL);
    g_autofree char *other_whole = g_canonicalize_filename(other, NULL);
    return g_str_equal(whole, other_whole);
}

bool es_result_folder_claims(const char *path, const char *file)
{
    g_autofree char *tables = g_build_filename(path, ES_TABLES_FOLDER, NULL);
    g_autofree char *around = g_path_get_dirname(file);
    bool claimed =
        es_same_file(path, file) || es_same_file(tables, file) || es_same_file(tables, around);
    g_autofree char *snapshot = g_build_filename(path, ES_SNAPSHOT_FOLDER, NULL);
    claimed |= es_same_file(snapshot, file) || es_same_file(snapshot, around);
    for (size_t i = 0; i < G_N_ELEMENTS(result_files); i++) {
        g_autofree char *result = g_build_filename(path, result_files[i], NULL);
        claimed |= es_same_file(result, file);
    }
    return claimed;
}

es_result_folder *es_result_folder_open(const char *path, es_folder_use use, const char *settings,
                                        GError **error)
{
    es_result_folder *const folder = new_folder(path);
    if (g_mkdir_with_parents(path, 0777) == 0)
        folder->directory = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (start(folder, use, settings, error))
        return folder;
    es_result_folder_close(folder);
    return NULL;
}

void es_result_folder_close(es_result_folder *folder)
{
    if (folder->timeline >= 0)
        close(folder->timeline);
    if (folder->directory >= 0)
        close(folder->directory);
    g_free(folder->path);
    g_free(folder);
}

void es_result_folder_append(es_result_folder *folder, const char *lines, size_t size)
{
    if (folder->timeline_errno)
        return;
    folder->timeline_errno = es_write_all(folder->timeline, lines, size);
    if (!folder->timeline_errno) {
        folder->timeline_size += (off_t)size;
        return;
    }
    const bool whole = ftruncate(folder->timeline, folder->timeline_size) == 0;
    es_say("the timeline ends here%s (%s); the run goes on, and will print its summary",
           whole ? "" : ", in the middle of a row", g_strerror(folder->timeline_errno));
}

bool es_result_folder_end_timeline(es_result_folder *folder, GError **error)
{
    const int cause = folder->timeline_errno ? folder->timeline_errno : es_flush(folder->timeline);
    return !cause || refuse_file(folder, ES_TIMELINE_FILE, cause, error);
}
