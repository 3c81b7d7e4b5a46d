#include "power/sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

char *es_sysfs_read(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *path = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return NULL;
    char page[4096];
    const ssize_t size = read(file, page, sizeof page);
    close(file);
    return size < 0 ? NULL : g_strstrip(g_strndup(page, (size_t)size));
}

int es_sysfs_try(const char *path, int flags)
{
    const int file = open(path, flags | O_CLOEXEC);
    if (file < 0)
        return errno;
    close(file);
    return 0;
}
