/* Measured energy. A counter wraps, and two wraps between readings look like one, so a thread
 * reads the counters however long the rank is busy. It makes no MPI call. */
#include "power/meters/meter.h"

#include <math.h>

#include "engine/host/clock.h"
#include "power/meters/rapl_limit.h"

/* The thread reads a counter twice in the time that this much power would take to wrap it. */
static const double FIERCEST_W = 2000;
static const double LEAST_PERIOD_S = 0.005;
static const double MOST_PERIOD_S = 1;

/* Counters move about once a millisecond, and carry no time. */
#define LEAST_SPAN_S 0.05

typedef struct counter {
    const es_zone *zone;
    uint64_t last_uj;
    double last_s;     /* when `last_uj` was read */
    uint64_t total_uj; /* since the run began */
    GError *fault;     /* why the latest reading failed */
    GError *lost;      /* why the total can no longer be known */
} counter;

typedef struct rapl {
    GArray *zones;
    GArray *limits;
    double begin_s;
    GMutex lock; /* of the counters */
    counter *counters;
    GThread *sampler;
    GAsyncQueue *stop;
} rapl;

static void *rapl_open(const es_profile *profile, GError **error)
{
    (void)profile;
    GArray *const zones = es_zones_find(error);
    if (!zones)
        return NULL;
    rapl *const self = g_new0(rapl, 1);
    self->zones = zones;
    self->counters = g_new0(counter, zones->len);
    for (unsigned index = 0; index < zones->len; index++)
        self->counters[index].zone = &g_array_index(zones, es_zone, index);
    g_mutex_init(&self->lock);
    self->stop = g_async_queue_new();
    return self;
}

static void blame(const counter *self, GError **error, const char *what)
{
    g_autofree char *path = es_zone_file(self->zone, "energy_uj");
    es_error(error, ES_ERROR_FAILED, "%s %s", path, what);
}

static void advance(counter *self, double begin_s)
{
    uint64_t now_uj = 0;
    g_clear_error(&self->fault);
    if (self->lost || !es_zone_read(self->zone, &now_uj, &self->fault))
        return;
    /* libpowercap reads garbage as 0, which would pass for a wrap. A true 0 is gone in 1 ms. */
    if (now_uj == 0 && self->last_uj != 0) {
        blame(self, &self->fault, "holds no count");
        return;
    }

    const double now_s = es_clock_now();
    const double known_s = self->last_s - begin_s;
    const double likely_uj = (double)self->total_uj * (now_s - self->last_s) / known_s;
    if (known_s >= LEAST_SPAN_S && likely_uj > (double)self->zone->range_uj)
        blame(self, &self->lost, "went unread for long enough to hide a wrap");

    self->total_uj += now_uj - self->last_uj + (now_uj < self->last_uj ? self->zone->range_uj : 0);
    self->last_uj = now_uj;
    self->last_s = now_s;
}

static void advance_all(rapl *self)
{
    for (unsigned index = 0; index < self->zones->len; index++)
        advance(&self->counters[index], self->begin_s);
}

static void *sample_until_stopped(void *state)
{
    rapl *const self = state;
    double period_s = MOST_PERIOD_S;
    for (unsigned index = 0; index < self->zones->len; index++)
        period_s = fmin(period_s, (double)self->counters[index].zone->range_uj / 2e6 / FIERCEST_W);
    const uint64_t period_us = (uint64_t)(1e6 * fmax(period_s, LEAST_PERIOD_S));

    while (!g_async_queue_timeout_pop(self->stop, period_us)) {
        g_mutex_lock(&self->lock);
        advance_all(self);
        g_mutex_unlock(&self->lock);
    }
    return NULL;
}

static void rapl_begin(void *state)
{
    rapl *const self = state;
    self->begin_s = es_clock_now();
    for (counter *next = self->counters; next < self->counters + self->zones->len; next++) {
        next->last_s = self->begin_s;
        es_zone_read(next->zone, &next->last_uj, &next->lost);
    }
    self->sampler = g_thread_new("rapl", sample_until_stopped, self);
}

/* Sums the counters of a kind into `joules`, which stays NaN if there are none. */
static bool sum(const rapl *self, es_zone_kind kind, double *joules, GError **error)
{
    *joules = NAN;
    for (const counter *next = self->counters; next < self->counters + self->zones->len; next++) {
        if (next->zone->kind != kind)
            continue;
        const GError *trouble = next->lost;
        if (!trouble && es_clock_now() - next->last_s > LEAST_SPAN_S)
            trouble = next->fault;
        if (trouble) {
            *joules = NAN;
            return es_error(error, ES_ERROR_FAILED, "%s", trouble->message);
        }
        if (next->total_uj > 0) {
            *joules = (isnan(*joules) ? 0 : *joules) + (double)next->total_uj / 1e6;
        } else if (kind == ES_ZONE_PACKAGE) {
            blame(next, error, "has not moved");
            return false;
        }
    }
    return true;
}

static bool rapl_read(void *state, double wall_s, es_energy *energy, GError **error)
{
    (void)wall_s;
    rapl *const self = state;
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    (void)locker;
    advance_all(self);
    if (!sum(self, ES_ZONE_PACKAGE, &energy->package_j, error) ||
        !sum(self, ES_ZONE_DRAM, &energy->dram_j, error))
        return false;
    sum(self, ES_ZONE_PSYS, &energy->psys_j, NULL);
    energy->total_j = energy->package_j + (isnan(energy->dram_j) ? 0 : energy->dram_j);
    return true;
}

static void rapl_close(void *state)
{
    rapl *const self = state;
    if (self->sampler) {
        g_async_queue_push(self->stop, self);
        g_thread_join(self->sampler);
    }
    for (unsigned index = 0; index < self->zones->len; index++) {
        g_clear_error(&self->counters[index].fault);
        g_clear_error(&self->counters[index].lost);
    }
    if (self->limits)
        g_array_unref(self->limits);
    g_array_unref(self->zones);
    g_async_queue_unref(self->stop);
    g_mutex_clear(&self->lock);
    g_free(self->counters);
    g_free(self);
}

static void rapl_probe(GString *text)
{
    g_autoptr(GArray) zones = es_zones_find(NULL);
    if (!zones)
        return;
    for (unsigned index = 0; index < zones->len; index++) {
        const es_zone *const zone = &g_array_index(zones, es_zone, index);
        g_string_append_printf(text, "    %s: wraps at %.0f J%s\n", zone->name,
                               (double)zone->range_uj / 1e6,
                               zone->kind == ES_ZONE_PSYS ? ", reported apart" : "");
    }
    g_autoptr(GError) error = NULL;
    g_autoptr(GArray) limits = es_limits_find(zones, &error);
    g_string_append_printf(text, "    power.cap_mode=rapl: %s%s\n",
                           limits ? "available, unless the BIOS has locked it" : "unavailable: ",
                           limits ? "" : error->message);
}

static bool limiter_save(void *state, double watts, es_journal *journal, es_notes *notes,
                         GError **error)
{
    rapl *const self = state;
    self->limits = es_limits_find(self->zones, error);
    return self->limits && es_limits_save(self->limits, watts, journal, notes, error);
}

static bool limiter_set(void *state, double watts, GError **error)
{
    const rapl *const self = state;
    return es_limits_set(self->limits, watts, error);
}

static const es_limiter limiter = {
    .setting = &es_rapl_limit_setting,
    .save = limiter_save,
    .set = limiter_set,
};

const es_meter es_rapl_meter = {
    .name = "rapl",
    .help = "energy measured by the processor",
    .least_span_s = LEAST_SPAN_S,
    .open = rapl_open,
    .begin = rapl_begin,
    .read = rapl_read,
    .close = rapl_close,
    .limiter = &limiter,
    .probe = rapl_probe,
};
