#include "engine/model/inputs.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    PIECE = 1 << 30, /* MPI counts in ints */
    HASH_DIGITS = 64
};

static es_file *file_of(const es_option *option, void *params)
{
    return option->type == ES_FILE ? (es_file *)(void *)((char *)params + option->offset) : NULL;
}

/* A pipe has no size, so the buffer grows. Returns 0 or an errno. */
static int read_all(FILE *file, char **text, size_t *size)
{
    struct stat status;
    size_t room = fstat(fileno(file), &status) == 0 ? (size_t)status.st_size + 2 : 2;
    for (;; room *= 2) {
        char *const larger = g_try_realloc(*text, room);
        if (!larger)
            return ENOMEM;
        *text = larger;
        *size += fread(*text + *size, 1, room - 1 - *size, file);
        if (*size < room - 1)
            return ferror(file) ? errno : 0;
    }
}

static void read_file(const char *path, char **text, size_t *size, GError **error)
{
    struct stat status;
    if (stat(path, &status) == 0 && (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode))) {
        es_error(error, ES_ERROR_USAGE, "cannot read %s: it is a device, not a file", path);
        return;
    }
    FILE *const file = fopen(path, "rbe");
    const int cause = file ? read_all(file, text, size) : errno;
    if (file)
        fclose(file);
    if (cause)
        es_error(error, ES_ERROR_USAGE, "cannot read %s: %s%s", path, g_strerror(cause),
                 path[0] == '~' ? "; only a shell expands the ~" : "");
}

static bool share(es_file *file, MPI_Comm comm, GPtrArray *texts, char *hash, GError **error)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    g_autofree char *text = NULL;
    size_t own_size = 0;
    if (rank == 0)
        read_file(file->path, &text, &own_size, error);
    uint64_t size = own_size;
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, comm);
    if (rank > 0 && !(text = g_try_malloc(size + 1)))
        es_error(error, ES_ERROR_USAGE, "rank %d has no memory for %s", rank, file->path);
    if (!es_error_agree(comm, error) || !text)
        return false;

    for (uint64_t at = 0; at < size; at += PIECE)
        MPI_Bcast(text + at, (int)MIN(size - at, (uint64_t)PIECE), MPI_BYTE, 0, comm);
    text[size] = '\0';
    if (rank == 0) {
        g_autofree char *digits =
            g_compute_checksum_for_data(G_CHECKSUM_SHA256, (const guchar *)text, size);
        memcpy(hash, digits, HASH_DIGITS);
    }
    MPI_Bcast(hash, HASH_DIGITS, MPI_CHAR, 0, comm);
    file->text = text;
    file->size = size;
    g_ptr_array_add(texts, g_steal_pointer(&text));
    return true;
}

bool es_inputs_read(const es_model *model, void *params, MPI_Comm comm, GPtrArray *texts,
                    json_t *inputs, GError **error)
{
    for (const es_option *option = model->options; option && option->key; option++) {
        es_file *const file = file_of(option, params);
        if (!file || !file->path)
            continue;
        g_autofree char *name = g_strjoin(".", model->name, option->key, NULL);
        char hash[HASH_DIGITS + 1] = {0};
        if (!share(file, comm, texts, hash, error)) {
            g_prefix_error(error, "%s: ", name);
            return false;
        }
        json_object_set_new(inputs, name,
                            json_pack("{ss sI ss}", "path", file->path, "bytes",
                                      (json_int_t)file->size, "sha256", hash));
    }
    return true;
}

void es_inputs_forget(const es_model *model, void *params)
{
    for (const es_option *option = model->options; option && option->key; option++) {
        es_file *const file = file_of(option, params);
        if (file)
            *file = (es_file){.path = file->path};
    }
}
