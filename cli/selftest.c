/* ergosim selftest: do this machine's meters, frequencies and cap work with us? */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/selftest_trial.h"
#include "config.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/mpi_init.h"
#include "engine/config/option.h"
#include "engine/host/platform.h"
#include "power/dvfs/driver.h"
#include "power/probe.h"
#include "power/sysfs.h"

typedef struct flags {
    const char *time;
} flags;

static const es_option options[] = {
    {.key = "time",
     .type = ES_TEXT,
     .offset = offsetof(flags, time),
     .help = "how long each trial takes; 2s, or more for a slow meter"},
    {0},
};

static const es_syntax syntax = {
    .name = "selftest",
    .usage = "[--time DURATION]",
    .help = "try this machine's meters, frequencies and cap, and print a report to send to us",
    .details = "Run it without a launcher, on a node that does nothing else. It keeps every core "
               "busy. If you may, it sets frequencies and power limits, and puts them back. Exit "
               "status: 0 nothing failed, 1 something did, 2 bad usage.",
    .flags = options,
};

static const double USUAL_S = 2;
static const double TOLERANCE = 0.05;      /* of a power or a frequency */
static const double RATE_TOLERANCE = 0.15; /* other work disturbs a rate more */
static const double CAP_TOLERANCE = 1.03, CAP_UNUSED = 0.8;

/* Doubtful is what another program on the node could have caused. */
typedef enum verdict {
    OK,
    DOUBTFUL,
    FAILED,
    SKIPPED,
    VERDICTS
} verdict;

static const char *const verdict_names[VERDICTS] = {"ok", "doubtful", "FAILED", "skipped"};

typedef struct selftest {
    es_testbed bed;
    double seconds;
    uint32_t counts[VERDICTS];
    es_self_trial *rest, *full;
    double slow_w; /* by the best meter, at the lowest frequency; NaN if unknown */
    bool sets_frequencies;
} selftest;

static void judge(selftest *self, verdict given, const char *subject, const char *format, ...)
    G_GNUC_PRINTF(4, 5);

static void judge(selftest *self, verdict given, const char *subject, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    g_autofree char *text = g_strdup_vprintf(format, values);
    va_end(values);
    self->counts[given]++;
    printf("  %-8s  %s: %s\n", verdict_names[given], subject, text);
    fflush(stdout);
}

static void print_notes(const es_self_trial *trial)
{
    g_auto(GStrv) lines = g_strsplit(trial->notes->str, "\n", -1);
    for (char **line = lines; *line && **line; line++)
        printf("            note: %s\n", *line);
}

static bool near(double value, double truth, double tolerance)
{
    return fabs(value - truth) <= tolerance * truth;
}

static es_meter_facts facts_of(const selftest *self, uint32_t meter)
{
    return self->bed.meters[meter]->facts(self->bed.states[meter]);
}

/* ---- Meters ---- */

static void judge_meter(selftest *self, uint32_t index)
{
    g_autofree char *subject = g_strconcat("meter ", self->bed.meters[index]->name, NULL);
    const GError *const fault =
        self->rest->faults[index] ? self->rest->faults[index] : self->full->faults[index];
    if (fault) {
        judge(self, FAILED, subject, "%s", fault->message);
        return;
    }
    const double rest_w = self->rest->watts[index];
    const double full_w = self->full->watts[index];
    const es_scope scope = facts_of(self, index).scope;
    const bool rises = full_w > rest_w && !near(full_w, rest_w, TOLERANCE);
    judge(self, rises ? OK : DOUBTFUL, subject, "%.4g W at rest, %.4g W under load (scope: %s)%s",
          rest_w, full_w, es_scope_name(scope), rises ? "" : "; it should rise");
    for (uint32_t other = 0; other < index; other++) {
        const double other_w = self->full->watts[other];
        if (facts_of(self, other).scope == scope && !isnan(other_w)) {
            judge(self, near(full_w, other_w, TOLERANCE) ? OK : FAILED, subject,
                  "%+.1f%% from %s, which covers the same", 100 * (full_w / other_w - 1),
                  self->bed.meters[other]->name);
            return;
        }
    }
}

/* ---- Frequencies ---- */

static bool judge_setting(selftest *self, const es_self_trial *trial, const char *subject)
{
    if (trial->error)
        judge(self, FAILED, subject, "%s", trial->error->message);
    else if (isnan(trial->measured_mhz))
        judge(self, DOUBTFUL, subject, "set to %.0f MHz; the kernel shows none", trial->set_mhz);
    else
        judge(self, near(trial->measured_mhz, trial->set_mhz, TOLERANCE) ? OK : FAILED, subject,
              "set to %.0f MHz, and measured at %.0f", trial->set_mhz, trial->measured_mhz);
    print_notes(trial);
    return !trial->error;
}

#define FIXED "power.meter=none power.dvfs=cpufreq power.governor=fixed"

static void test_frequencies(selftest *self)
{
    if (isnan(self->full->measured_mhz))
        judge(self, SKIPPED, "reading frequencies", "the kernel shows none");
    else
        judge(self, OK, "reading frequencies", "%.0f MHz under load", self->full->measured_mhz);

    g_autoptr(GString) unused = g_string_new(NULL);
    if (!es_dvfs_drivers[0]->probe(unused, NULL)) {
        judge(self, SKIPPED, "setting frequencies", "cpufreq is unavailable (see above)");
        return;
    }
    g_autoptr(es_self_trial) nominal = es_self_trial_run(&self->bed, self->seconds, FIXED);
    if (!judge_setting(self, nominal, "nominal frequency"))
        return;
    g_autoptr(es_self_trial) slow = es_self_trial_run(
        &self->bed, self->seconds, FIXED " power.frequency=%.0fkHz", 1e3 * nominal->lowest_mhz);
    if (!judge_setting(self, slow, "lowest frequency"))
        return;
    self->sets_frequencies = true;
    self->slow_w = slow->watts[0];
    const double speed = slow->event_rate / nominal->event_rate;
    const double clock = slow->set_mhz / nominal->set_mhz;
    judge(self, near(speed, clock, RATE_TOLERANCE) ? OK : DOUBTFUL, "speed",
          "%.2f of the events a second, at %.2f of the frequency", speed, clock);
}

/* ---- The cap ---- */

/* It is set between the full power and one that the machine is known to reach. */
static void test_cap(selftest *self, const char *mode, const char *more, double cap_w)
{
    g_autofree char *subject = g_strconcat("cap in ", mode, " mode", NULL);
    const double full_w = self->full->watts[0];
    if (!(cap_w < (1 - TOLERANCE) * full_w)) {
        judge(self, SKIPPED, subject, "the meter shows no power that a cap could take away");
        return;
    }
    /* The controller takes several readings to climb from the lowest frequency. */
    const double seconds = fmax(2 * self->seconds, 16 * facts_of(self, 0).least_span_s);
    g_autoptr(es_self_trial) trial = es_self_trial_run(
        &self->bed, seconds, "power.meter=%s power.cap_mode=%s power.cap=%.0fmW%s",
        self->bed.meters[0]->name, mode, 1e3 * cap_w, more);
    const GError *const fault = trial->error ? trial->error : trial->faults[0];
    const double watts = trial->watts[0];
    if (fault) /* a refusal to start is the hardware's: it has no limit, or keeps it from us */
        judge(self, trial->error && fault->code == ES_ERROR_USAGE ? SKIPPED : FAILED, subject, "%s",
              fault->message);
    else
        judge(self,
              watts > CAP_TOLERANCE * cap_w ? FAILED
              : watts < CAP_UNUSED * cap_w  ? DOUBTFUL
                                            : OK,
              subject, "%.4g W under a cap of %.4g W, against %.4g W without", watts, cap_w,
              full_w);
    print_notes(trial);
}

static void test_caps(selftest *self)
{
    const double full_w = self->full->watts[0];
    const double halfway_w = (self->slow_w + full_w) / 2;
    if (self->bed.count > 0 && self->sets_frequencies)
        test_cap(self, "dvfs", " power.dvfs=cpufreq", halfway_w);
    else
        judge(self, SKIPPED, "cap in dvfs mode", "it needs a meter and cpufreq");
    if (self->bed.count > 0 && self->bed.meters[0]->limiter)
        test_cap(self, "rapl", "",
                 isnan(halfway_w) ? full_w - (full_w - self->rest->watts[0]) / 4 : halfway_w);
    else
        judge(self, SKIPPED, "cap in rapl mode", "it needs the rapl meter");
}

/* ---- The command ---- */

/* It names neither the host nor the user. */
static void describe_machine(uint32_t cores)
{
    struct utsname system = {0};
    uname(&system);
    g_autofree char *info = es_sysfs_read("/proc/cpuinfo");
    g_autofree char *board = es_sysfs_read("/sys/firmware/devicetree/base/model");
    const char *name = info ? strstr(info, "model name") : NULL;
    name = name ? name + strcspn(name, ":") : board ? board : "an unnamed processor";
    name += strspn(name, ": ");
    g_autofree char *probe = es_power_probe();
    printf(PACKAGE_TARNAME " " PACKAGE_VERSION " on %s %s, %s, as %s\n%.*s; %u %s to use\n\n%s\n",
           system.sysname, system.release, system.machine, geteuid() == 0 ? "root" : "a user",
           (int)strcspn(name, "\n"), name, cores, cores == 1 ? "core" : "cores", probe);
}

static void run_trials(selftest *self)
{
    printf("Trials, of %.3g s each and longer for a cap\n", self->seconds);
    fflush(stdout);
    self->rest = es_self_trial_rest(&self->bed, self->bed.count > 0 ? self->seconds : 0);
    self->full = es_self_trial_run(&self->bed, self->seconds, "power.meter=none");
    if (self->full->error) {
        judge(self, FAILED, "the load", "%s", self->full->error->message);
        return;
    }
    if (self->bed.count == 0)
        judge(self, SKIPPED, "meter", "none is available (see above)");
    for (uint32_t index = 0; index < self->bed.count; index++)
        judge_meter(self, index);
    test_frequencies(self);
    test_caps(self);
}

static bool read_flags(const es_call *call, double *seconds, GError **error)
{
    static const es_option time = {.type = ES_DURATION, .min = 0.1, .max = 600};
    flags given = {0};
    g_autoptr(es_arguments) arguments = es_arguments_parse(&syntax, call, NULL, &given, error);
    if (!arguments)
        return false;
    if (arguments->path)
        return es_error(error, ES_ERROR_USAGE, "selftest takes no file, but was given '%s'",
                        arguments->path);
    if (es_option_parse(&time, given.time, seconds, error))
        return true;
    g_prefix_error(error, "--time: ");
    return false;
}

static int test_on(MPI_Comm comm, const es_call *call)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    selftest self = {.slow_w = NAN};
    g_autoptr(GError) error = NULL;
    if (ranks > 1)
        es_error(&error, ES_ERROR_USAGE, "selftest takes one rank, not %d; start it without mpirun",
                 ranks);
    if (error || !read_flags(call, &self.seconds, &error))
        return rank == 0 ? es_complain(error) : error->code;

    self.bed = es_testbed_open(comm, call->models);
    if (self.seconds == 0) {
        self.seconds = USUAL_S;
        for (uint32_t index = 0; index < self.bed.count; index++)
            self.seconds = fmax(self.seconds, 2 * facts_of(&self, index).least_span_s);
    }
    describe_machine(self.bed.cores);
    run_trials(&self);
    printf("\n%u ok, %u doubtful, %u failed, %u skipped. Please send us all of this output.\n",
           self.counts[OK], self.counts[DOUBTFUL], self.counts[FAILED], self.counts[SKIPPED]);
    es_self_trial_free(self.rest);
    es_self_trial_free(self.full);
    es_testbed_close(&self.bed);
    return self.counts[FAILED] > 0 ? ES_ERROR_FAILED : EXIT_SUCCESS;
}

static int test(const es_call *call)
{
    if (es_platform_simulated) {
        es_say("selftest is for a real machine; use the program that was built without SimGrid");
        return ES_ERROR_USAGE;
    }
    return es_with_mpi(test_on, call);
}

const es_command es_selftest_command = {.syntax = &syntax, .run = test};
