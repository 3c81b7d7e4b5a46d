#include "power/sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static char *read_page(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return NULL;
    char page[4096];
    const ssize_t size = read(file, page, sizeof page);
    const int failure = errno;
    close(file);
    errno = failure;
    return size < 0 ? NULL : g_strstrip(g_strndup(page, (size_t)size));
}

char *es_sysfs_read(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *path = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return read_page(path);
}

double es_sysfs_number(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *path = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    g_autofree char *text = read_page(path);
    if (!text)
        return NAN;
    char *end = NULL;
    const double number = g_ascii_strtod(text, &end);
    errno = EBADMSG;
    return end != text && *end == '\0' && isfinite(number) ? number : NAN;
}

bool es_sysfs_get(const char *path, double *number, GError **error)
{
    *number = es_sysfs_number("%s", path);
    return !isnan(*number) || es_sysfs_fail(path, errno, error);
}

bool es_sysfs_fail(const char *path, int failure, GError **error)
{
    return es_error(error, ES_ERROR_USAGE, "cannot read %s: %s%s", path,
                    failure == EBADMSG ? "it holds no valid value" : g_strerror(failure),
                    failure == EACCES ? ". Have an administrator grant read access to it" : "");
}

static int by_number(const void *left, const void *right)
{
    return strverscmp(*(char *const *)left, *(char *const *)right);
}

GPtrArray *es_sysfs_list(const char *folder)
{
    GPtrArray *const paths = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name; listing && (name = g_dir_read_name(listing));)
        g_ptr_array_add(paths, g_build_filename(folder, name, NULL));
    g_ptr_array_sort(paths, by_number);
    return paths;
}

bool es_sysfs_is_amd(void)
{
    g_autofree char *info = read_page("/proc/cpuinfo");
    return info && (strstr(info, "AuthenticAMD") || strstr(info, "HygonGenuine"));
}

int es_sysfs_try(const char *path, int flags)
{
    const int file = open(path, flags | O_CLOEXEC);
    if (file < 0)
        return errno;
    close(file);
    return 0;
}
