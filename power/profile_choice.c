#include "power/profile_choice.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "engine/config/names.h"
#include "power/profile_file.h"

static const char measured_server[] = "epyc-7502";

static char *own_folder(void)
{
    return g_build_filename(g_get_user_config_dir(), "ergosim", "profiles", NULL);
}

/* Only the start of the file is read: on a large node, all of it takes long. */
static void append_processor(GString *name)
{
    FILE *const file = fopen("/proc/cpuinfo", "re");
    bool found = false;
    for (char line[256]; file && !found && fgets(line, sizeof line, file);) {
        found = (g_str_has_prefix(line, "model name") || g_str_has_prefix(line, "CPU part")) &&
                strchr(line, ':');
        if (found)
            g_string_append(name, strchr(line, ':'));
    }
    if (file)
        fclose(file);
}

/* The nodes of a cluster share a home folder, but not always a processor. */
char *es_profile_own_path(void)
{
    struct utsname system;
    g_autoptr(GString) kind = g_string_new(uname(&system) == 0 ? system.machine : "machine");
    append_processor(kind);
    g_string_append_printf(kind, " %ld", sysconf(_SC_NPROCESSORS_CONF));
    g_autoptr(GString) name = g_string_new(NULL);
    for (const char *at = kind->str; *at; at++)
        if (g_ascii_isalnum(*at) || g_ascii_isalnum(at[1]))
            g_string_append_c(name, g_ascii_isalnum(*at) ? g_ascii_tolower(*at) : '-');
    g_autofree char *folder = own_folder();
    return g_strdup_printf("%s/%s.ini", folder, name->str);
}

char *es_profile_choose(MPI_Comm comm, const char *name)
{
    if (!es_name_equal(name, "auto"))
        return g_strdup(name);
    int rank = 0;
    if (comm != MPI_COMM_NULL)
        MPI_Comm_rank(comm, &rank);
    char chosen[PATH_MAX] = "";
    if (rank == 0) {
        g_autofree char *own = es_profile_own_path();
        g_strlcpy(chosen, g_file_test(own, G_FILE_TEST_EXISTS) ? own : measured_server,
                  sizeof chosen);
    }
    if (comm != MPI_COMM_NULL)
        MPI_Bcast(chosen, sizeof chosen, MPI_CHAR, 0, comm);
    return g_strdup(chosen);
}

static es_ini *find_ini(MPI_Comm comm, const char *name, GError **error)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const es_shipped_profile *shipped = es_shipped_profiles; shipped->name; shipped++) {
        if (es_name_equal(name, shipped->name))
            return es_ini_parse(shipped->name, shipped->text, error);
        g_ptr_array_add(names, g_strdup(shipped->name));
    }
    g_ptr_array_add(names, NULL);
    es_ini *const ini =
        comm == MPI_COMM_NULL ? es_ini_read(name, error) : es_ini_read_shared(comm, name, error);
    if (!ini && !strpbrk(name, "/.")) {
        g_autofree char *advice = es_name_advice(name, (const char *const *)names->pdata);
        g_prefix_error(error, "'%s' is not a shipped profile (%s), and as a file: ", name, advice);
    }
    return ini;
}

bool es_profile_load(es_profile *profile, MPI_Comm comm, const char *name, GError **error)
{
    g_autoptr(es_ini) ini = find_ini(comm, name, error);
    return ini && es_profile_parse(profile, ini, error);
}
