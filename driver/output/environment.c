#include "driver/output/environment.h"

#include <glib.h>
#include <mpi.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "power/sysfs.h"

#if defined(__GNUC__) && !defined(__clang__) && !defined(__INTEL_COMPILER) && !defined(__NVCOMPILER)
#define COMPILER "GCC " __VERSION__ /* the others put their name in it */
#else
#define COMPILER __VERSION__
#endif

#ifdef __OPTIMIZE__
#define OPTIMISATION ""
#else
#define OPTIMISATION ", without optimisation"
#endif

/* A new string, or NULL. */
static char *cpu_fact(const char *info, const char *name)
{
    g_autofree char *pattern = g_strdup_printf("^%s[ \t]*: *(.+)$", name);
    g_autoptr(GRegex) line = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return info && g_regex_match(line, info, 0, &match) ? g_match_info_fetch(match, 1) : NULL;
}

/* The kernel knows a 64-bit ARM processor by numbers only. */
static char *name_processor(void)
{
    g_autofree char *info = es_sysfs_read("/proc/cpuinfo");
    char *const name = cpu_fact(info, "(?:model name|cpu)");
    if (name)
        return name;
    g_autofree char *maker = cpu_fact(info, "CPU implementer");
    g_autofree char *part = cpu_fact(info, "CPU part");
    return maker && part ? g_strdup_printf("ARM implementer %s, part %s", maker, part) : NULL;
}

/* What follows the name and version may run to many lines. */
static char *name_mpi(void)
{
    char text[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length = 0;
    MPI_Get_library_version(text, &length);
    text[strcspn(text, ",\n")] = '\0';
    char *const notice = strstr(text, ". Copyright");
    if (notice)
        *notice = '\0';
    return g_strdup(g_strdelimit(text, "\t", ' '));
}

json_t *es_environment_new(void)
{
    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    g_autofree char *date = g_date_time_format(now, "%FT%TZ");
    g_autofree char *processor = name_processor();
    g_autofree char *mpi = name_mpi();
    struct utsname system = {0};
    uname(&system);
    return json_pack("{ss so? ss sI so? ss}", "date", date, "processor", json_string(processor),
                     "architecture", system.machine, "logical_processors",
                     (json_int_t)sysconf(_SC_NPROCESSORS_ONLN), "mpi", json_string(mpi), "compiler",
                     COMPILER OPTIMISATION);
}
