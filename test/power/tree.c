#include "test/power/tree.h"

#include <glob.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SKIPPED = 77 /* Automake's exit status for it */
};

static const char *keep(char *text)
{
    const char *const kept = g_intern_string(text);
    g_free(text);
    return kept;
}

#define FORMAT_PATH(path)                                                                          \
    va_list values;                                                                                \
    va_start(values, path);                                                                        \
    (path) = keep(g_strdup_vprintf(path, values));                                                 \
    va_end(values)

unsigned tree_cpu(unsigned rank)
{
    cpu_set_t allowed;
    sched_getaffinity(0, sizeof allowed, &allowed);
    unsigned cpu = 0;
    while (cpu < CPU_SETSIZE && !(CPU_ISSET(cpu, &allowed) && rank-- == 0))
        cpu++;
    return cpu;
}

/* umockdev falls back on the real /sys and /proc where the tree has no such folder. */
static void make_root(void)
{
    tree_put("vendor_id\t: GenuineIntel", "proc/cpuinfo");
    ck_assert_int_eq(g_mkdir_with_parents("sys/class/powercap", 0755), 0);
    g_autofree char *cpus = g_strdup_printf("0-%u", tree_cpu(1));
    tree_put(cpus, "sys/devices/system/cpu/online");
    tree_put(cpus, "sys/devices/system/cpu/possible");
}

int run_tree_suite(const char *name, TCase *tests)
{
    if (tree_cpu(1) == CPU_SETSIZE) {
        puts("skipped: two processors are needed");
        return SKIPPED;
    }
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, make_root, NULL);
    return run_suite(name, tests);
}

job_spec tree_job_on(uint32_t ranks, const char *cpus)
{
    g_autofree char *here = g_get_current_dir();
    g_autofree char *root = g_shell_quote(here);
    return (job_spec){
        .ranks = ranks,
        .mpirun = "--bind-to none",
        .wrapper = keep(g_strdup_printf(
            "%s sh -c 'exec taskset -c %s \"$@\"' sh env UMOCKDEV_DIR=%s "
            "ERGOSIM_JOURNAL_DIR=%s/" JOURNALS " ASAN_OPTIONS=verify_asan_link_order=0 "
            "HWLOC_COMPONENTS=-linux,-x86 " /* the tree has too little topology for these */
            "LD_PRELOAD='" BUILD_DIR "/test/power/.libs/kernel.so:libumockdev-preload.so.0'",
            as_user(), cpus, root, root)),
    };
}

job_spec tree_job(uint32_t ranks)
{
    g_autofree char *cpus =
        g_strdup_printf("$((${OMPI_COMM_WORLD_RANK:-0} ? %u : %u))", tree_cpu(1), tree_cpu(0));
    return tree_job_on(ranks, cpus);
}

job *tree_start(job_spec spec, const char *arguments)
{
    g_autofree char *out = g_dir_make_tmp("ergosim-out-XXXXXX", NULL);
    g_autofree char *name = g_path_get_basename(out); /* unique, so that runs may overlap */
    rmdir(out);
    g_autofree char *timeline = g_build_filename(name, "timeline.csv", NULL);
    job *const run = job_start(spec, ENDLESS " --out %s %s", name, arguments);
    job_await_lines(run, timeline, 2);
    return run;
}

void tree_stop(job *run)
{
    job_signal_rank(run, 0, SIGINT);
    job_finish(run);
    ck_assert_str_eq(job_text(run, "status"), "interrupted");
}

job *tree_rig(const char *machine, const char *arguments, ...)
{
    FORMAT_PATH(arguments);
    write_text("machine", machine);
    g_auto(GStrv) lines = g_strsplit(machine, "\n", -1);
    for (char **line = lines; *line && **line; line++) {
        g_auto(GStrv) words = g_strsplit(*line, " ", -1);
        if (strchr(words[1], '/') && access(words[1], F_OK) != 0)
            tree_put(strcmp(words[0], "scan") == 0 ? "1 J" : "1000000", "%s", words[1]);
    }
    job_spec spec = tree_job(0);
    spec.program = "test/power/machine_rig";
    return job_run(spec, "%s", arguments);
}

void tree_put_files(const char *lines)
{
    g_auto(GStrv) all = g_strsplit(lines, "\n", -1);
    for (char **line = all; *line && **line; line++) {
        g_auto(GStrv) parts = g_strsplit(*line, "=", 2);
        tree_put(parts[1], "%s", parts[0]);
    }
}

/* By renaming, so that no reader sees half a value. */
void tree_put(const char *value, const char *path, ...)
{
    FORMAT_PATH(path);
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *draft = g_strconcat(path, ".new", NULL);
    g_mkdir_with_parents(folder, 0755);
    FILE *const file = fopen(draft, "w");
    ck_assert_ptr_nonnull(file);
    fprintf(file, "%s\n", value);
    ck_assert(fclose(file) == 0 && rename(draft, path) == 0);
}

void tree_put_number(double value, const char *path, ...)
{
    FORMAT_PATH(path);
    g_autofree char *text = g_strdup_printf("%.0f", value);
    tree_put(text, "%s", path);
}

void tree_remove(const char *path, ...)
{
    FORMAT_PATH(path);
    ck_assert_int_eq(unlink(path), 0);
}

void tree_chmod(unsigned mode, const char *path, ...)
{
    FORMAT_PATH(path);
    ck_assert_int_eq(chmod(path, mode), 0);
}

const char *tree_get(const char *path, ...)
{
    FORMAT_PATH(path);
    return keep(g_strchomp(read_text(path)));
}

void tree_add_cpu(unsigned cpu, const char *driver, const char *states, const char *governors)
{
    g_autofree char *policy = g_strdup_printf("../cpufreq/policy%u", cpu);
    g_autofree char *link = g_strdup_printf(CPU "cpufreq", cpu);
    tree_put_number(cpu, CPU "topology/thread_siblings_list", cpu);
    tree_put_number(cpu, "sys/devices/system/cpu/cpufreq/policy%u/related_cpus", cpu);
    ck_assert_int_eq(symlink(policy, link), 0);
    tree_put(driver, POLICY "scaling_driver", cpu);
    tree_put(governors, POLICY "scaling_available_governors", cpu);
    tree_put("powersave", POLICY "scaling_governor", cpu);
    tree_put("<unsupported>", POLICY "scaling_setspeed", cpu);
    tree_put("800000", POLICY "cpuinfo_min_freq", cpu);
    tree_put("2201000", POLICY "cpuinfo_max_freq", cpu);
    tree_put("1300000", POLICY "scaling_min_freq", cpu);
    tree_put("1700000", POLICY "scaling_max_freq", cpu);
    tree_put("1300000", POLICY "scaling_min_freq.request", cpu);
    tree_put("1700000", POLICY "scaling_max_freq.request", cpu);
    if (states)
        tree_put(states, POLICY "scaling_available_frequencies", cpu);
}

void tree_add_cpus(void)
{
    for (unsigned rank = 0; rank < 2; rank++)
        tree_add_cpu(tree_cpu(rank), "acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS);
}

double tree_mhz(unsigned cpu)
{
    const double least = g_ascii_strtod(tree_get(POLICY "scaling_min_freq", cpu), NULL);
    const double most = g_ascii_strtod(tree_get(POLICY "scaling_max_freq", cpu), NULL);
    const double speed = g_ascii_strtod(tree_get(POLICY "scaling_setspeed", cpu), NULL);
    if (speed > 0)
        return CLAMP(speed, least, most) / 1000;
    return least == most ? most / 1000 : 0;
}

const char *tree_add_zone(const char *id, const char *name, double range_j, bool limits)
{
    g_auto(GStrv) parts = g_strsplit(id, ":", -1);
    const char *const zone =
        keep(g_strdup_printf("sys/class/powercap/%s/%s:%s/%s%s", parts[0], parts[0], parts[1],
                             parts[2] ? id : "", parts[2] ? "/" : ""));
    tree_put(name, "%sname", zone);
    tree_put("1000000", "%senergy_uj", zone);
    tree_put_number(range_j * 1e6, "%smax_energy_range_uj", zone);
    tree_put("0", "%senabled", zone);
    for (int constraint = 0; limits && constraint < 2; constraint++) {
        tree_put(constraint ? "long_term" : "short_term", "%sconstraint_%d_name", zone, constraint);
        tree_put_number(constraint ? 125e6 : 150e6, "%sconstraint_%d_power_limit_uw", zone,
                        constraint);
        tree_put("27983872", "%sconstraint_%d_time_window_us", zone, constraint);
    }
    g_autofree char *flat = g_strconcat("sys/class/powercap/", id, NULL);
    ck_assert_int_eq(symlink(zone + strlen("sys/class/powercap/"), flat), 0);
    return zone;
}

char *tree_snapshot(void)
{
    GString *const text = g_string_new(NULL);
    glob_t found;
    glob("sys/{devices/system/cpu/cpufreq/*/scaling_*,class/powercap/*:*/{enabled,constraint_*}}",
         GLOB_BRACE, NULL, &found);
    for (size_t index = 0; index < found.gl_pathc; index++)
        if (!g_str_has_suffix(found.gl_pathv[index], ".errno"))
            g_string_append_printf(text, "%s=%s\n", found.gl_pathv[index],
                                   tree_get("%s", found.gl_pathv[index]));
    globfree(&found);
    ck_assert_uint_gt(text->len, 0);
    return g_string_free(text, FALSE);
}

void assert_tree_is(const char *snapshot)
{
    g_autofree char *now = tree_snapshot();
    g_auto(GStrv) lines = g_strsplit(now, "\n", -1);
    g_auto(GStrv) wanted = g_strsplit(snapshot, "\n", -1);
    ck_assert_uint_eq(g_strv_length(lines), g_strv_length(wanted));
    for (size_t index = 0; lines[index]; index++)
        ck_assert_str_eq(lines[index], wanted[index]);
}

uint32_t tree_journal_count(void)
{
    uint32_t count = 0;
    g_autoptr(GDir) listing = g_dir_open(JOURNALS, 0, NULL);
    while (listing && g_dir_read_name(listing))
        count++;
    return count;
}
