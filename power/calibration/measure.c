#include "power/calibration/measure.h"

#include <math.h>

#include "engine/host/clock.h"
#include "power/calibration/load.h"
#include "power/dvfs/driver.h"
#include "power/frequencies.h"
#include "power/restore/journal.h"

enum {
    MOST_SETTINGS = 4, /* of the frequency, and of the number of cores */
    LOOKS = 4          /* at the frequency, in a row */
};

static const double usual_row_s = 2, settling_share = 0.25;

typedef struct machine {
    es_measurement *request;
    void *meter_state;
    double began_s;
    es_pinning *pinning;
    uint32_t cores;
    int32_t *cpus; /* one of each core */
    /* If frequencies can be set: */
    const es_dvfs_driver *driver;
    void *driver_state;
    es_domains domains;
    es_journal *journal;
} machine;

/* ---- The hardware ---- */

static bool open_meter(machine *self, GError **error)
{
    static const es_profile unused;
    es_measurement *const request = self->request;
    if (request->meter)
        return (self->meter_state = request->meter->open(&unused, error)) != NULL;
    for (const es_meter *const *next = es_meters; *next && !self->meter_state; next++) {
        request->meter = *next;
        if (!(*next)->modelled && !(*next)->on_request)
            self->meter_state = (*next)->open(&unused, NULL);
    }
    return self->meter_state ||
           es_error(error, ES_ERROR_USAGE,
                    "this machine has no meter that you may read (`ergosim probe` says why); "
                    "measure it some other way, and give the table with --from");
}

static bool find_cores(machine *self, GError **error)
{
    const es_node alone = {.sharing = 1};
    self->pinning = es_pinning_new();
    self->cores = es_pinning_choose(self->pinning, &alone, 0, NULL);
    self->cpus = g_new(int32_t, self->cores);
    es_pinning_choose(self->pinning, &alone, self->cores, self->cpus);
    return self->cores > 0 ||
           es_error(error, ES_ERROR_FAILED, "hwloc cannot tell which cores this program may use");
}

static void open_driver(machine *self)
{
    es_host host = {.leader = true,
                    .alone = true,
                    .ranks = self->cores,
                    .threads = 1,
                    .cores = self->cores,
                    .cpus = g_new(hwloc_bitmap_t, self->cores)};
    for (uint32_t core = 0; core < self->cores; core++) {
        host.cpus[core] = hwloc_bitmap_alloc();
        hwloc_bitmap_only(host.cpus[core], (unsigned)self->cpus[core]);
    }
    self->domains.pstates = g_new0(es_pstates, self->cores);
    self->domains.of_core = g_new0(uint32_t, self->cores);
    for (const es_dvfs_driver *const *next = es_dvfs_drivers; *next && !self->driver; next++)
        if ((*next)->setting &&
            (self->driver_state = (*next)->open(&host, NULL, &self->domains, NULL)))
            self->driver = *next;
    for (uint32_t core = 0; core < self->cores; core++)
        hwloc_bitmap_free(host.cpus[core]);
    g_free(host.cpus);
}

static bool take_frequencies(machine *self, GError **error)
{
    es_notes *const notes = self->request->notes;
    if (self->request->mhz == 0)
        open_driver(self);
    if (!self->driver)
        return true;
    es_journal_recover(notes);
    self->journal = es_journal_new();
    g_autoptr(es_notes) about_ranks = es_notes_new();
    return self->driver->save(self->driver_state, self->journal, about_ranks, error) &&
           es_journal_commit(self->journal, error) &&
           (!self->driver->survey(self->driver_state, &self->domains, notes) ||
            es_journal_commit(self->journal, error));
}

static uint32_t count_frequencies(const machine *self)
{
    return self->driver ? MIN(self->domains.pstates[0].count, MOST_SETTINGS) : 1;
}

/* The settings are spread from each domain's highest state to its lowest. */
static bool set_frequency(const machine *self, uint32_t setting, GError **error)
{
    const uint32_t steps = MAX(count_frequencies(self) - 1, 1);
    for (uint32_t domain = 0; self->driver && domain < self->domains.count; domain++) {
        const es_pstates *const pstates = &self->domains.pstates[domain];
        const double hz = pstates->hz[(pstates->count - 1) * (steps - setting) / steps];
        if (!self->driver->set_domain(self->driver_state, domain, hz, error))
            return false;
    }
    return !self->driver || self->driver->confirm(self->driver_state, self->request->notes, error);
}

static bool release(machine *self, GError **error)
{
    const bool restored = !self->journal || es_journal_close(self->journal, error);
    if (self->driver)
        self->driver->close(self->driver_state);
    if (self->meter_state)
        self->request->meter->close(self->meter_state);
    es_pinning_free(self->pinning);
    g_free(self->domains.pstates);
    g_free(self->domains.of_core);
    g_free(self->cpus);
    return restored;
}

/* ---- Rows ---- */

static double present_mhz(const machine *self, uint32_t cores)
{
    double sum_hz = 0;
    for (uint32_t core = 0; core < cores; core++)
        sum_hz += es_frequencies_read_hz(self->cpus[core]);
    return sum_hz / cores / 1e6;
}

static bool read_meter(const machine *self, double *wall_s, double *joules, GError **error)
{
    es_energy energy = {0};
    *wall_s = es_clock_now() - self->began_s;
    const bool read = self->request->meter->read(self->meter_state, *wall_s, &energy, error);
    *joules = energy.total_j;
    return read;
}

/* A row without a frequency gets the one at which its cores ran. */
static bool measure_row(const machine *self, es_power_row *row, GError **error)
{
    const double row_s = self->request->row_s;
    g_autoptr(es_load) load = es_load_start(row, self->pinning, self->cpus, error);
    if (!load)
        return false;
    es_clock_sleep(settling_share * row_s);
    double times_s[2];
    double joules[2];
    if (!read_meter(self, &times_s[0], &joules[0], error))
        return false;
    double mhz = 0;
    for (uint32_t look = 0; look < LOOKS; look++) {
        es_clock_sleep(row_s / LOOKS);
        mhz += row->mhz == 0 && row->cores > 0 ? present_mhz(self, row->cores) / LOOKS : 0;
    }
    if (!read_meter(self, &times_s[1], &joules[1], error))
        return false;
    row->watts = (joules[1] - joules[0]) / (times_s[1] - times_s[0]);
    row->mhz = row->mhz > 0 ? row->mhz : round(mhz);
    if (row->cores > 0 && !(row->mhz > 0))
        return es_error(error, ES_ERROR_USAGE,
                        "the kernel does not tell the processors' frequency; give it, as in "
                        "--frequency 2.5GHz");
    return row->watts > 0 ||
           es_error(error, ES_ERROR_FAILED, "the %s meter counted nothing in %g s of %s",
                    self->request->meter->name, row_s, es_power_row_work(row));
}

/* For one frequency. Computing comes first, as the others take its frequency: that of a core which
 * naps says little. */
static GArray *plan_rows(uint32_t cores)
{
    GArray *const plan = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    for (uint32_t setting = 0, last = 0; setting < MOST_SETTINGS; setting++) {
        const uint32_t count = 1 + (cores - 1) * setting / (MOST_SETTINGS - 1);
        for (es_activity work = 0; count > last && work < ES_ACTIVITIES; work++) {
            const es_power_row row = {.work = work, .cores = count - (work == ES_SLEEP)};
            if (row.cores > 0)
                g_array_append_val(plan, row);
        }
        last = count;
    }
    return plan;
}

static bool measure_rows(machine *self, GArray *rows, GError **error)
{
    es_measurement *const request = self->request;
    if (request->row_s == 0)
        request->row_s = fmax(usual_row_s, ES_LEAST_METER_STEPS *
                                               request->meter->facts(self->meter_state).step_s);
    self->began_s = es_clock_now();
    if (request->meter->begin)
        request->meter->begin(self->meter_state);
    es_power_row row = {0};
    if (!measure_row(self, &row, error) || !take_frequencies(self, error))
        return false;
    g_array_append_val(rows, row);
    g_autoptr(GArray) plan = plan_rows(self->cores);
    const uint32_t working = count_frequencies(self) * plan->len;
    request->tell(&row, 1, working + 1);
    for (uint32_t done = 0; done < working; done++) {
        const double last_mhz = row.mhz;
        row = g_array_index(plan, es_power_row, done % plan->len);
        row.mhz = row.work == ES_COMPUTE ? request->mhz : last_mhz;
        if ((done % plan->len == 0 && !set_frequency(self, done / plan->len, error)) ||
            !measure_row(self, &row, error))
            return false;
        g_array_append_val(rows, row);
        request->tell(&row, done + 2, working + 1);
    }
    if (request->meter->note_gaps)
        request->meter->note_gaps(self->meter_state, request->notes);
    return true;
}

bool es_measure_machine(es_measurement *measurement, GArray *rows, GError **error)
{
    machine self = {.request = measurement};
    const bool measured =
        open_meter(&self, error) && find_cores(&self, error) && measure_rows(&self, rows, error);
    g_autoptr(GError) fault = NULL;
    if (!release(&self, &fault))
        es_note(measurement->notes,
                "the frequencies are NOT all restored: %s. Then run `ergosim restore`",
                fault->message);
    return measured;
}
