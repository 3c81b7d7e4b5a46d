#include "engine/host/node.h"

#include <fcntl.h>
#include <glib.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/hash.h"
#include "engine/host/platform.h"

enum {
    STATM_SIZE = 0,
    STATM_DATA = 5
};

/* The rest is for MPI, the model's own tables, and pooled memory that is idle. */
static const double usable_share = 0.7;

/* The number that follows `label` in a file, or UINT64_MAX. */
static uint64_t number_in(const char *path, const char *label)
{
    g_autofree char *text = NULL;
    const char *at = g_file_get_contents(path, &text, NULL, NULL) ? strstr(text, label) : NULL;
    if (!at)
        return UINT64_MAX;
    at += strlen(label);
    char *end = NULL;
    const uint64_t number = g_ascii_strtoull(at, &end, 10);
    return end == at ? UINT64_MAX : number;
}

/* A batch system limits a job through a control group, or one above it. */
static uint64_t limit_above(const char *root, const char *group, const char *file)
{
    uint64_t limit = UINT64_MAX;
    g_autofree char *path = g_strdup(group);
    for (char *end = path + strlen(path); end; end = strrchr(path, '/')) {
        *end = '\0';
        g_autofree char *name = g_build_filename(root, path, file, NULL);
        const uint64_t here = number_in(name, "");
        limit = MIN(limit, here);
    }
    return limit;
}

static uint64_t control_group_limit(void)
{
    uint64_t limit = UINT64_MAX;
    g_autofree char *text = NULL;
    if (!g_file_get_contents("/proc/self/cgroup", &text, NULL, NULL))
        return limit;
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++) {
        g_auto(GStrv) fields = g_strsplit(*line, ":", 3);
        uint64_t here = UINT64_MAX;
        if (g_strv_length(fields) == 3 && *fields[1] == '\0')
            here = limit_above("/sys/fs/cgroup", fields[2], "memory.max");
        else if (g_strv_length(fields) == 3 && strstr(fields[1], "memory"))
            here = limit_above("/sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes");
        limit = MIN(limit, here);
    }
    return limit;
}

/* The room under a limit, of which a field of /proc/self/statm counts the pages in use. */
static uint64_t room_under(int resource, uint32_t field)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    char text[160] = "";
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return limit.rlim_cur;
    const bool known = read(file, text, sizeof text - 1) > 0;
    close(file);
    uint64_t pages = 0;
    char *at = text;
    for (uint32_t i = 0; known && i <= field; i++)
        pages = strtoull(at, &at, 10);
    return limit.rlim_cur - MIN(pages * (uint64_t)sysconf(_SC_PAGESIZE), limit.rlim_cur);
}

uint64_t es_node_room(void)
{
    const uint64_t addresses = room_under(RLIMIT_AS, STATM_SIZE);
    const uint64_t data = room_under(RLIMIT_DATA, STATM_DATA);
    return MIN(addresses, data);
}

static es_node with_memory(es_node node, uint32_t ranks)
{
    const uint64_t page = (uint64_t)sysconf(_SC_PAGESIZE);
    const uint64_t available_kb = number_in("/proc/meminfo", "MemAvailable:");
    const uint64_t machine =
        available_kb == UINT64_MAX ? (uint64_t)sysconf(_SC_PHYS_PAGES) * page : available_kb << 10;
    const uint64_t group = control_group_limit();
    const uint64_t shared = MIN(machine, group) / ranks;
    const uint64_t room = es_node_room();
    node.memory_most = MIN(shared, room);
    node.memory_share = (uint64_t)((double)node.memory_most * usable_share);
    return node;
}

/* A simulated rank has a core to itself, but shares the real memory with all the others. */
static es_node simulated_node(MPI_Comm comm)
{
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    es_node node = with_memory(
        (es_node){.ranks = 1, .processors = 1, .own_processors = 1, .sharing = 1}, (uint32_t)ranks);
    if (es_platform_stated_memory() > 0)
        node.memory_share = node.memory_most = es_platform_stated_memory();
    return node;
}

es_node es_node_survey(MPI_Comm comm)
{
    if (es_platform_simulated)
        return simulated_node(comm);
    MPI_Comm node = es_platform_node(comm);
    int ranks = 0;
    MPI_Comm_size(node, &ranks);

    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        memset(&allowed, 0xff, sizeof allowed); /* more processors than the set can name */
    const uint32_t own = (uint32_t)CPU_COUNT(&allowed);
    MPI_Comm alike = MPI_COMM_NULL;
    MPI_Comm_split(node, (int)(es_hash_bytes(0, &allowed, sizeof allowed) >> 33), 0, &alike);
    int sharing = 0;
    int place = 0;
    MPI_Comm_size(alike, &sharing);
    MPI_Comm_rank(alike, &place);
    MPI_Comm_free(&alike);
    MPI_Allreduce(MPI_IN_PLACE, &allowed, sizeof allowed, MPI_UINT8_T, MPI_BOR, node);
    MPI_Comm_free(&node);
    return with_memory((es_node){.ranks = (uint32_t)ranks,
                                 .processors = (uint32_t)CPU_COUNT(&allowed),
                                 .own_processors = own,
                                 .sharing = (uint32_t)sharing,
                                 .place = (uint32_t)place},
                       (uint32_t)ranks);
}
