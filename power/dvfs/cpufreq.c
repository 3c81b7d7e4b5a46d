/* Real frequencies. A thread's domain is every processor on which it may run, with those that are
 * tied to them. Threads whose domains overlap share one. */
#include "power/dvfs/driver.h"

#include <stdlib.h>
#include <string.h>

#include "engine/host/clock.h"
#include "power/dvfs/cpufreq_policy.h"
#include "power/sysfs.h"

enum {
    READ_BACK_TRIES = 50
};

static const double READ_BACK_PAUSE_S = 0.004;

typedef struct domain {
    hwloc_bitmap_t cpus;
    uint32_t cores;
    GArray *policies; /* of es_policy */
} domain;

typedef struct cpufreq {
    uint32_t count;
    domain *domains;
    GPtrArray *policies; /* of all the domains */
    bool unbound;
} cpufreq;

/* Adds a list such as "0-3,8" or "0 1 2". */
static void add_listed(hwloc_bitmap_t cpus, unsigned cpu, const char *file)
{
    g_autofree char *text = es_sysfs_read(ES_CPU_ROOT "/cpu%u/%s", cpu, file);
    hwloc_bitmap_t listed = hwloc_bitmap_alloc();
    if (text && hwloc_bitmap_list_sscanf(listed, g_strdelimit(text, " ", ',')) == 0 &&
        hwloc_bitmap_weight(listed) > 0)
        hwloc_bitmap_or(cpus, cpus, listed);
    hwloc_bitmap_free(listed);
}

/* Processors are tied by a policy, by the hardware, or as threads of one physical core. */
static void add_tied(hwloc_bitmap_t cpus)
{
    for (int before = 0; before != hwloc_bitmap_weight(cpus);) {
        before = hwloc_bitmap_weight(cpus);
        for (int cpu = hwloc_bitmap_first(cpus); cpu >= 0; cpu = hwloc_bitmap_next(cpus, cpu)) {
            es_cpu_add_related((unsigned)cpu, cpus);
            add_listed(cpus, (unsigned)cpu, "cpufreq/freqdomain_cpus");
            add_listed(cpus, (unsigned)cpu, "topology/thread_siblings_list");
        }
    }
}

/* Keeps the domains disjoint, by merging all that a thread's processors touch. */
static void add_thread(cpufreq *self, hwloc_const_bitmap_t binding)
{
    for (uint32_t index = 0; index < self->count; index++)
        if (hwloc_bitmap_isincluded(binding, self->domains[index].cpus))
            return;
    hwloc_bitmap_t cpus = hwloc_bitmap_dup(binding);
    add_tied(cpus);
    uint32_t kept = 0;
    for (uint32_t index = 0; index < self->count; index++) {
        const domain other = self->domains[index];
        if (hwloc_bitmap_intersects(cpus, other.cpus)) {
            hwloc_bitmap_or(cpus, cpus, other.cpus);
            hwloc_bitmap_free(other.cpus);
        } else {
            self->domains[kept++] = other;
        }
    }
    self->domains[kept] = (domain){.cpus = cpus};
    self->count = kept + 1;
}

/* One policy for each group of related processors that has one online, or NULL. */
static GArray *read_policies(hwloc_const_bitmap_t cpus, GError **error)
{
    g_autoptr(GArray) policies = g_array_new(false, false, sizeof(es_policy));
    hwloc_bitmap_t covered = hwloc_bitmap_alloc();
    bool whole = true;
    for (int next = hwloc_bitmap_first(cpus); whole && next >= 0;
         next = hwloc_bitmap_next(cpus, next)) {
        const unsigned cpu = (unsigned)next;
        const bool last_chance = policies->len == 0 && next == hwloc_bitmap_last(cpus);
        if (hwloc_bitmap_isset(covered, cpu) || !(es_cpu_is_online(cpu) || last_chance))
            continue;
        es_policy policy;
        whole = es_policy_read(&policy, cpu, error);
        g_array_append_val(policies, policy);
        es_cpu_add_related(cpu, covered);
    }
    hwloc_bitmap_free(covered);
    return whole ? g_steal_pointer(&policies) : NULL;
}

static bool check_access(const GArray *policies, GError **error)
{
    for (unsigned index = 0; index < policies->len; index++)
        if (!es_policy_check_access(&g_array_index(policies, es_policy, index), error))
            return false;
    return true;
}

static void cpufreq_close(void *state)
{
    cpufreq *const self = state;
    for (domain *next = self->domains; next < self->domains + self->count; next++) {
        hwloc_bitmap_free(next->cpus);
        if (next->policies)
            g_array_unref(next->policies);
    }
    g_ptr_array_unref(self->policies);
    g_free(self->domains);
    g_free(self);
}

/* A domain may hold big and little cores. It has the states of the fastest, and those of the others
 * that are lower still. Each policy takes the nearest of its own. */
static es_pstates domain_states(const domain *self)
{
    const es_policy *const policies = &g_array_index(self->policies, es_policy, 0);
    const es_policy *const end = policies + self->policies->len;
    es_pstates all = policies->pstates;
    for (const es_policy *next = policies; next < end; next++)
        if (es_pstates_top(&next->pstates) > es_pstates_top(&all))
            all = next->pstates;
    for (const es_policy *next = policies; next < end; next++) {
        for (uint32_t state = next->pstates.count; state-- > 0 && all.count < ES_MAX_STATES;) {
            if (next->pstates.hz[state] >= all.hz[0])
                continue;
            memmove(all.hz + 1, all.hz, all.count++ * sizeof(double));
            all.hz[0] = next->pstates.hz[state];
            all.nominal++;
        }
    }
    return all;
}

static void *cpufreq_open(const es_host *host, const es_profile *profile, es_domains *domains,
                          GError **error)
{
    (void)profile;
    cpufreq *const self = g_new0(cpufreq, 1);
    self->domains = g_new0(domain, host->cores);
    self->policies = g_ptr_array_new();
    self->unbound = host->unbound;
    for (uint32_t core = 0; core < host->cores; core++)
        add_thread(self, host->cpus[core]);

    domains->count = self->count;
    for (uint32_t index = 0; index < self->count; index++) {
        domain *const next = &self->domains[index];
        next->policies = read_policies(next->cpus, error);
        if (!next->policies || !check_access(next->policies, error)) {
            cpufreq_close(self);
            return NULL;
        }
        domains->pstates[index] = domain_states(next);
        for (unsigned place = 0; place < next->policies->len; place++)
            g_ptr_array_add(self->policies, &g_array_index(next->policies, es_policy, place));
        for (uint32_t core = 0; core < host->cores; core++) {
            if (hwloc_bitmap_intersects(host->cpus[core], next->cpus)) {
                domains->of_core[core] = index;
                next->cores++;
            }
        }
    }
    return self;
}

static void note_sharing(const domain *self, es_notes *notes)
{
    char cpus[128];
    hwloc_bitmap_list_snprintf(cpus, sizeof cpus, self->cpus);
    es_note(notes,
            "%u ranks or threads share the frequency of processors %s, which is the highest that "
            "any of them is given",
            self->cores, cpus);
}

static bool cpufreq_save(void *state, es_journal *journal, es_notes *notes, GError **error)
{
    const cpufreq *const self = state;
    if (self->unbound)
        es_note(notes, "a rank is not bound to one core, so its frequency is set on every "
                       "processor that it may use. Start mpirun with --bind-to core");
    for (const domain *next = self->domains; next < self->domains + self->count; next++) {
        if (next->cores > 1)
            note_sharing(next, notes);
        for (unsigned index = 0; index < next->policies->len; index++)
            if (!es_policy_save(&g_array_index(next->policies, es_policy, index), journal, error))
                return false;
    }
    return true;
}

/* Limits apply late. All the policies share one wait, however many of them never answer. */
static void await(const cpufreq *self, bool (*shows)(const es_policy *policy))
{
    uint32_t tries = 1;
    for (unsigned index = 0; index < self->policies->len; index++)
        for (; tries < READ_BACK_TRIES && !shows(self->policies->pdata[index]); tries++)
            es_clock_sleep(READ_BACK_PAUSE_S);
}

/* One note for all the processors that are held below what they should reach. */
typedef struct held {
    hwloc_bitmap_t cpus;
    double most_hz, wanted_hz; /* of the last of them */
} held;

static void add_held(held *self, const es_policy *policy, double most_hz, double wanted_hz)
{
    if (most_hz + 1e3 * ES_STEP_KHZ > wanted_hz)
        return;
    es_cpu_add_related(policy->cpu, self->cpus);
    self->most_hz = most_hz;
    self->wanted_hz = wanted_hz;
}

static void note_held(held *self, es_notes *notes)
{
    char cpus[128];
    hwloc_bitmap_list_snprintf(cpus, sizeof cpus, self->cpus);
    if (self->wanted_hz > 0)
        es_note(notes, "a thermal or firmware limit holds %s %s to %.0f MHz, not %.0f",
                hwloc_bitmap_weight(self->cpus) == 1 ? "processor" : "processors", cpus,
                self->most_hz / 1e6, self->wanted_hz / 1e6);
    hwloc_bitmap_free(self->cpus);
}

static bool cpufreq_survey(void *state, es_domains *domains, es_notes *notes)
{
    const cpufreq *const self = state;
    for (unsigned index = 0; index < self->policies->len; index++)
        es_policy_lower(self->policies->pdata[index]);
    await(self, es_policy_is_lowered);
    for (unsigned index = 0; index < self->policies->len; index++)
        es_policy_release(self->policies->pdata[index]);
    await(self, es_policy_is_released);

    bool amended = false;
    held low = {.cpus = hwloc_bitmap_alloc()};
    for (unsigned index = 0; index < self->policies->len; index++) {
        es_policy *const policy = self->policies->pdata[index];
        const double top_hz = es_pstates_top(&policy->pstates);
        amended |= es_policy_learn(policy);
        if (!es_turbo_is_off(policy->cpu))
            add_held(&low, policy, es_pstates_top(&policy->pstates), top_hz);
    }
    note_held(&low, notes);
    for (uint32_t index = 0; index < self->count; index++)
        domains->pstates[index] = domain_states(&self->domains[index]);
    return amended;
}

static bool cpufreq_confirm(void *state, es_notes *notes, GError **error)
{
    const cpufreq *const self = state;
    await(self, es_policy_shows_setting);
    bool whole = true;
    held low = {.cpus = hwloc_bitmap_alloc()};
    for (unsigned index = 0; whole && index < self->policies->len; index++) {
        const es_policy *const policy = self->policies->pdata[index];
        unsigned long most_khz = 0;
        whole = es_policy_explain(policy, &most_khz, error);
        if (whole)
            add_held(&low, policy, 1e3 * (double)most_khz, 1e3 * (double)policy->khz);
    }
    note_held(&low, notes);
    return whole;
}

static bool cpufreq_set_domain(void *state, uint32_t which, double hz, GError **error)
{
    const cpufreq *const self = state;
    GArray *const policies = self->domains[which].policies;
    for (unsigned index = 0; index < policies->len; index++)
        if (!es_policy_set(&g_array_index(policies, es_policy, index), hz, error))
            return false;
    return true;
}

static char *describe(const es_policy *policy)
{
    g_autofree char *states = es_pstates_text(&policy->pstates);
    return g_strdup_printf("%s, set through %s; nominal %g MHz; states %s%s", policy->driver,
                           policy->userspace ? "the userspace governor" : "equal limits",
                           policy->pstates.hz[policy->pstates.nominal] / 1e6, states,
                           es_states_top_boosts(&policy->pstates, policy->cpu, policy->hardware)
                               ? "; the top one lets the processor boost"
                               : "");
}

/* A line for each run of like policies. */
static void describe_all(const GArray *policies, GString *text)
{
    for (unsigned first = 0, end = 0; first < policies->len; first = end) {
        const es_policy *const policy = &g_array_index(policies, es_policy, first);
        g_autofree char *line = describe(policy);
        for (end = first + 1; end < policies->len; end++) {
            g_autofree char *other = describe(&g_array_index(policies, es_policy, end));
            if (strcmp(line, other) != 0)
                break;
        }
        g_string_append_printf(text, "    %u %s from processor %u: %s\n", end - first,
                               end - first == 1 ? "policy" : "policies", policy->cpu, line);
    }
}

static bool cpufreq_probe(GString *text, GError **error)
{
    hwloc_bitmap_t cpus = hwloc_bitmap_alloc();
    g_autofree char *online = es_sysfs_read(ES_CPU_ROOT "/online");
    if (!online || hwloc_bitmap_list_sscanf(cpus, online) != 0 || hwloc_bitmap_weight(cpus) <= 0)
        hwloc_bitmap_only(cpus, 0);
    g_autoptr(GArray) policies = read_policies(cpus, error);
    hwloc_bitmap_free(cpus);
    if (!policies)
        return false;
    describe_all(policies, text);
    return check_access(policies, error);
}

const es_dvfs_driver es_cpufreq_driver = {
    .name = "cpufreq",
    .help = "sets the processors' real frequencies",
    .setting = &es_policy_setting,
    .open = cpufreq_open,
    .save = cpufreq_save,
    .survey = cpufreq_survey,
    .set_domain = cpufreq_set_domain,
    .confirm = cpufreq_confirm,
    .close = cpufreq_close,
    .probe = cpufreq_probe,
};
