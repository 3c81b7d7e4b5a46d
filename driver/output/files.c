#include "driver/output/files.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int es_write_all(int descriptor, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t written = write(descriptor, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR)
            return errno;
        done += (size_t)MAX(written, 0);
    }
    return 0;
}

int es_flush(int descriptor)
{
    return fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

static int write_new(int directory, const char *name, const char *text)
{
    const int descriptor =
        openat(directory, name, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return errno;
    int cause = es_write_all(descriptor, text, strlen(text));
    cause = cause ? cause : es_flush(descriptor);
    return close(descriptor) == 0 || cause ? cause : errno;
}

int es_replace_file(int directory, const char *name, const char *text)
{
    g_autofree char *draft = g_strdup_printf(".%s.part", name);
    int cause = write_new(directory, draft, text);
    if (!cause && renameat(directory, draft, directory, name) != 0)
        cause = errno;
    if (cause)
        unlinkat(directory, draft, 0);
    return cause;
}
