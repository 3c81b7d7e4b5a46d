/* Preloaded before umockdev, to make its plain files behave like sysfs:
 *   - a write replaces the file's content;
 *   - if FILE.errno exists, a write fails with that errno, or is ignored if it is 0;
 *   - a minimum frequency above the maximum is refused, as by older kernels;
 *   - scaling_setspeed has no value under any governor but userspace;
 *   - a power limit is rounded down to 1/8 W.
 * It reaches the files through system calls, which umockdev does not redirect. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int open_beside(const char *path, const char *name, int flags)
{
    char other[PATH_MAX];
    snprintf(other, sizeof other, "%.*s/%s", (int)(strrchr(path, '/') - path), path, name);
    return (int)syscall(SYS_openat, AT_FDCWD, other, flags);
}

/* -1 if there is no such file. */
static long read_beside(const char *path, const char *name)
{
    char text[32] = "";
    const long file = open_beside(path, name, O_RDONLY);
    if (file < 0)
        return -1;
    syscall(SYS_read, file, text, sizeof text - 1);
    syscall(SYS_close, file);
    return strtol(text, NULL, 10);
}

static void replace(long file, const char *text)
{
    syscall(SYS_ftruncate, file, 0L);
    syscall(SYS_write, file, text, strlen(text));
}

static bool crosses_limits(const char *path, const char *name, long value)
{
    if (strcmp(name, "scaling_max_freq") == 0)
        return value < read_beside(path, "scaling_min_freq");
    const long most =
        strcmp(name, "scaling_min_freq") == 0 ? read_beside(path, "scaling_max_freq") : 0;
    return most > 0 && value > most;
}

/* Returns 0, or an errno. */
static int store(int file, const char *path, const char *text)
{
    const char *const name = strrchr(path, '/') + 1;
    const long value = strtol(text, NULL, 10);
    char line[NAME_MAX];
    snprintf(line, sizeof line, "%.200s.errno", name);
    const long failure = read_beside(path, line);
    if (failure >= 0)
        return (int)failure;
    if (crosses_limits(path, name, value))
        return EINVAL;
    if (strcmp(name, "scaling_governor") == 0 && strcmp(text, "userspace") != 0) {
        const long speed = open_beside(path, "scaling_setspeed", O_WRONLY);
        replace(speed, "<unsupported>\n");
        syscall(SYS_close, speed);
    }
    if (strstr(name, "power_limit_uw"))
        snprintf(line, sizeof line, "%ld\n", value / 125000 * 125000);
    else
        snprintf(line, sizeof line, "%s\n", text);
    replace(file, line);
    return 0;
}

static bool in_fake_sysfs(int file, char *path)
{
    const char *const root = getenv("UMOCKDEV_DIR");
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return root && syscall(SYS_readlinkat, AT_FDCWD, link, path, PATH_MAX - 1) > 0 &&
           strncmp(path, root, strlen(root)) == 0 && strncmp(path + strlen(root), "/sys/", 5) == 0;
}

/* Returns false if the write is not for the fake sysfs. */
static bool intercept(int file, const void *bytes, size_t size, ssize_t *result)
{
    const int before = errno;
    char path[PATH_MAX] = "";
    char text[64];
    const bool ours = in_fake_sysfs(file, path);
    if (ours)
        snprintf(text, sizeof text, "%.*s", (int)size, (const char *)bytes);
    const int failure = ours ? store(file, path, text) : 0;
    errno = failure ? failure : before;
    *result = failure ? -1 : (ssize_t)size;
    return ours;
}

/* libcpupower calls the first, and libpowercap the second. */
#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved
ssize_t write(int file, const void *bytes, size_t size)
{
    ssize_t result = 0;
    return intercept(file, bytes, size, &result) ? result : syscall(SYS_write, file, bytes, size);
}

ssize_t pwrite(int file, const void *bytes, size_t size, off_t offset)
{
    ssize_t result = 0;
    return intercept(file, bytes, size, &result) ? result
                                                 : syscall(SYS_pwrite64, file, bytes, size, offset);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
