/* Preloaded before umockdev, to make its plain files behave like sysfs:
 *   - a write replaces the file's content, and is counted in FILE.writes if that exists;
 *   - if FILE.errno exists, a write fails with that errno, or is ignored if it is 0;
 *   - a frequency limit is a request, as since Linux 5.4, and is kept in FILE.request. What shows
 *     is within the hardware's range and under `firmware_max`. With a file `lag`, it shows only
 *     after that many reads. With a file `old_kernel`, limits that cross are refused;
 *   - scaling_setspeed has no value under any governor but userspace;
 *   - a power limit is rounded down to 1/8 W;
 *   - the perf PMU `power` counts what pmu/CPU-EVENT holds, if perf_event_paranoid lets it.
 * It reaches the files through system calls, which umockdev does not redirect. */
#undef _FORTIFY_SOURCE /* which defines `read` */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/perf_event.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

static int open_beside(const char *path, const char *name, int flags)
{
    char other[PATH_MAX];
    snprintf(other, sizeof other, "%.*s/%s", (int)(strrchr(path, '/') - path), path, name);
    return (int)syscall(SYS_openat, AT_FDCWD, other, flags, 0644);
}

static long read_number(long file)
{
    char text[32] = "";
    syscall(SYS_pread64, file, text, sizeof text - 1, 0L);
    return strtol(text, NULL, 10);
}

/* -1 if there is no such file. */
static long read_beside(const char *path, const char *name)
{
    const long file = open_beside(path, name, O_RDONLY);
    if (file < 0)
        return -1;
    const long number = read_number(file);
    syscall(SYS_close, file);
    return number;
}

static void replace(long file, const char *text)
{
    syscall(SYS_ftruncate, file, 0L);
    syscall(SYS_write, file, text, strlen(text));
}

static void write_beside(const char *path, const char *name, long number)
{
    char text[32];
    snprintf(text, sizeof text, "%ld\n", number);
    const long file = open_beside(path, name, O_WRONLY | O_CREAT);
    replace(file, text);
    syscall(SYS_close, file);
}

static bool is_limit(const char *name)
{
    return strcmp(name, "scaling_min_freq") == 0 || strcmp(name, "scaling_max_freq") == 0;
}

static void show_limits(const char *path)
{
    const long firmware = read_beside(path, "firmware_max");
    const long floor = read_beside(path, "cpuinfo_min_freq");
    const long ceiling = firmware > 0 ? firmware : read_beside(path, "cpuinfo_max_freq");
    const long most = MIN(MAX(read_beside(path, "scaling_max_freq.request"), floor), ceiling);
    const long least = MIN(MAX(read_beside(path, "scaling_min_freq.request"), floor), most);
    write_beside(path, "scaling_max_freq", most);
    write_beside(path, "scaling_min_freq", least);
}

static int request_limit(const char *path, const char *name, long value)
{
    const bool crosses = strcmp(name, "scaling_max_freq") == 0
                             ? value < read_beside(path, "scaling_min_freq.request")
                             : value > read_beside(path, "scaling_max_freq.request");
    if (crosses && read_beside(path, "old_kernel") >= 0)
        return EINVAL;
    char request[NAME_MAX];
    snprintf(request, sizeof request, "%.200s.request", name);
    write_beside(path, request, value);
    const long lag = read_beside(path, "lag");
    if (lag > 0)
        write_beside(path, "lag_left", lag);
    else
        show_limits(path);
    return 0;
}

static void count_read(const char *path)
{
    const long left = read_beside(path, "lag_left");
    if (left >= 0)
        write_beside(path, "lag_left", left - 1);
    if (left == 0)
        show_limits(path);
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
    snprintf(line, sizeof line, "%.200s.writes", name);
    const long writes = read_beside(path, line);
    if (writes >= 0)
        write_beside(path, line, writes + 1);
    if (is_limit(name))
        return request_limit(path, name, value);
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

/* The file's path within the tree, or "". `path` gets the whole of it. */
static const char *in_tree(int file, char *path)
{
    const char *const root = getenv("UMOCKDEV_DIR");
    const int before = errno;
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    const bool inside = root && syscall(SYS_readlinkat, AT_FDCWD, link, path, PATH_MAX - 1) > 0 &&
                        strncmp(path, root, strlen(root)) == 0;
    errno = before;
    return inside ? path + strlen(root) : "";
}

/* Returns false if the write is not for the fake sysfs. */
static bool intercept(int file, const void *bytes, size_t size, ssize_t *result)
{
    const int before = errno;
    char path[PATH_MAX] = "";
    char text[64];
    const bool ours = strncmp(in_tree(file, path), "/sys/", 5) == 0;
    if (ours)
        snprintf(text, sizeof text, "%.*s", (int)size, (const char *)bytes);
    const int failure = ours ? store(file, path, text) : 0;
    errno = failure ? failure : before;
    *result = failure ? -1 : (ssize_t)size;
    return ours;
}

/* As arch/x86/events/rapl.c does, it refuses to sample, to exclude, or to follow a process. */
static long open_pmu(const struct perf_event_attr *event, int pid, int cpu)
{
    char root[PATH_MAX];
    char name[64];
    snprintf(root, sizeof root, "%s/", getenv("UMOCKDEV_DIR"));
    snprintf(name, sizeof name, "pmu/%d-%llu", cpu, event->config);
    if (read_beside(root, "proc/sys/kernel/perf_event_paranoid") > 0)
        errno = EACCES;
    else if (event->type != read_beside(root, "sys/bus/event_source/devices/power/type"))
        errno = ENOENT;
    else if (pid != -1 || event->sample_period || event->exclude_kernel || event->exclude_user ||
             event->exclude_hv || event->exclude_idle || event->disabled)
        errno = EINVAL;
    else
        return open_beside(root, name, O_RDONLY | O_CLOEXEC);
    return -1;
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

ssize_t read(int file, void *bytes, size_t size)
{
    const int before = errno;
    char path[PATH_MAX] = "";
    const char *const name = in_tree(file, path);
    if (strncmp(name, "/pmu/", 5) == 0 && size == sizeof(uint64_t)) {
        memcpy(bytes, &(uint64_t){(uint64_t)read_number(file)}, size);
        return (ssize_t)size;
    }
    if (*name && is_limit(strrchr(name, '/') + 1))
        count_read(path);
    errno = before;
    return syscall(SYS_read, file, bytes, size);
}

/* It passes on six arguments, however many there were. */
__attribute__((no_sanitize_address)) long syscall(long number, ...)
{
    static long (*_Atomic next)(long, ...);
    va_list list;
    va_start(list, number);
    void *const first = va_arg(list, void *);
    long rest[5];
    for (size_t index = 0; index < 5; index++)
        rest[index] = va_arg(list, long);
    va_end(list);
    if (number == SYS_perf_event_open)
        return open_pmu(first, (int)rest[0], (int)rest[1]);
    if (!next)
        next = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");
    return next(number, first, rest[0], rest[1], rest[2], rest[3], rest[4]);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
#pragma GCC visibility pop
