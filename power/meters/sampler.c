#include "power/meters/sampler.h"

#include <math.h>
#include <string.h>

#include "engine/host/clock.h"
#include "power/sysfs.h"

/* A power is fair over this many steps, as a reading may be one behind. However fine they are,
 * readings jitter too much for one over less than this time. */
static const double LEAST_SPAN_STEPS = 5;
static const double LEAST_SPAN_S = 0.05;

enum {
    READ_TRIES = 3
};

typedef struct member {
    es_gauge gauge;
    es_tally tally;
    GError *fault;    /* of the latest reading that failed */
    double tried_s;   /* when it was last read */
    es_tally_sum sum; /* at the meter's last reading */
    double asked_s, asked_j;
} member;

struct es_sampler {
    es_scope scope;
    GPtrArray *members;
    GStringChunk *texts;
    GArray *limits;
    GMutex lock; /* of the members' tallies, faults and times */
    GThread *thread;
    GAsyncQueue *stop;
};

static member *member_at(const es_sampler *self, unsigned index)
{
    return g_ptr_array_index(self->members, index);
}

static void free_member(void *data)
{
    member *const self = data;
    if (self->gauge.free_source)
        self->gauge.free_source(self->gauge.source);
    g_clear_error(&self->fault);
    g_free(self);
}

es_sampler *es_sampler_new(es_scope scope)
{
    es_sampler *const self = g_new(es_sampler, 1);
    *self = (es_sampler){.scope = scope,
                         .members = g_ptr_array_new_with_free_func(free_member),
                         .texts = g_string_chunk_new(256),
                         .stop = g_async_queue_new()};
    g_mutex_init(&self->lock);
    return self;
}

static bool read_millionths(const es_gauge *gauge, es_reading *reading, GError **error)
{
    if (!es_sysfs_get(gauge->path, &reading->value, error))
        return false;
    reading->value /= 1e6;
    return true;
}

static bool read_gauge(const es_gauge *gauge, es_reading *reading, GError **error)
{
    *reading = (es_reading){0};
    for (int tries = 1; !gauge->read(gauge, reading, tries == READ_TRIES ? error : NULL); tries++)
        if (tries == READ_TRIES)
            return false;
    return (reading->value >= 0 && (gauge->kind.counts || reading->value <= gauge->kind.most_w)) ||
           es_error(error, ES_ERROR_USAGE, "%s gives %g %s, which cannot be true", gauge->path,
                    reading->value, gauge->kind.counts ? "J" : "W");
}

bool es_sampler_add(es_sampler *self, es_gauge gauge, GError **error)
{
    gauge.label = g_string_chunk_insert(self->texts, gauge.label);
    gauge.path = g_string_chunk_insert(self->texts, gauge.path);
    gauge.read = gauge.read ? gauge.read : read_millionths;
    member *const added = g_new(member, 1);
    *added = (member){.gauge = gauge};
    es_reading reading;
    if (!read_gauge(&gauge, &reading, gauge.apart ? NULL : error)) {
        free_member(added);
        return gauge.apart;
    }
    g_ptr_array_add(self->members, added);
    return true;
}

uint32_t es_sampler_count(const es_sampler *self)
{
    return self->members->len;
}

GArray **es_sampler_limits(es_sampler *self)
{
    return &self->limits;
}

/* A counter's readings must keep their order, so it is read under the lock. A sensor may keep its
 * reader waiting for firmware or a slow bus, so it is not. */
static void sample(es_sampler *self, member *one)
{
    const bool counts = one->gauge.kind.counts;
    es_reading reading;
    GError *fault = NULL;
    if (counts)
        g_mutex_lock(&self->lock);
    const bool good = read_gauge(&one->gauge, &reading, &fault);
    if (!counts)
        g_mutex_lock(&self->lock);
    one->tried_s = es_clock_now();
    if (good) {
        es_tally_add(&one->tally, reading, one->tried_s);
    } else {
        es_tally_miss(&one->tally);
        g_clear_error(&one->fault);
        one->fault = fault;
    }
    g_mutex_unlock(&self->lock);
}

static void *sample_until_stopped(void *state)
{
    es_sampler *const self = state;
    double period_s = 1;
    for (unsigned index = 0; index < self->members->len; index++)
        period_s = fmin(period_s, es_tally_period_s(&member_at(self, index)->gauge.kind));
    while (!g_async_queue_timeout_pop(self->stop, (uint64_t)(1e6 * period_s)))
        for (unsigned index = 0; index < self->members->len; index++)
            sample(self, member_at(self, index));
    return NULL;
}

void es_sampler_begin(void *state)
{
    es_sampler *const self = state;
    const double now_s = es_clock_now();
    for (unsigned index = 0; index < self->members->len; index++) {
        member *const next = member_at(self, index);
        next->tally = es_tally_begin(next->gauge.kind, now_s);
        next->asked_s = now_s;
        sample(self, next);
    }
    self->thread = g_thread_new("meter", sample_until_stopped, self);
}

/* Sensors are left to the thread, unless that has fallen behind. */
static void bring_up_to_date(es_sampler *self, member *one)
{
    g_mutex_lock(&self->lock);
    const bool late = es_clock_now() - one->tried_s > 2 * es_tally_period_s(&one->gauge.kind);
    g_mutex_unlock(&self->lock);
    if (one->gauge.kind.counts || late)
        sample(self, one);
    g_mutex_lock(&self->lock);
    one->sum = es_tally_total(&one->tally, es_clock_now());
    g_mutex_unlock(&self->lock);
}

/* A new string, for a member whose sum has a cause. */
static char *trouble(es_sampler *self, const member *one)
{
    g_mutex_lock(&self->lock);
    char *const text = one->sum.cause == es_tally_unread && one->fault
                           ? g_strdup(one->fault->message)
                           : g_strdup_printf("%s %s", one->gauge.path, one->sum.cause);
    g_mutex_unlock(&self->lock);
    return text;
}

/* Some processors have a DRAM counter that is not wired to anything. */
static bool is_dead_dram(const member *one)
{
    return one->gauge.part == ES_PART_DRAM && one->sum.cause == es_tally_unmoved;
}

bool es_sampler_read(void *state, G_GNUC_UNUSED double wall_s, es_energy *energy, GError **error)
{
    es_sampler *const self = state;
    for (unsigned index = 0; index < self->members->len; index++)
        bring_up_to_date(self, member_at(self, index));

    double total_j = 0;
    double parts_j[ES_PARTS] = {0};
    bool present[ES_PARTS] = {false};
    const member *dead = NULL;
    for (unsigned index = 0; index < self->members->len; index++) {
        const member *const next = member_at(self, index);
        if (is_dead_dram(next)) {
            dead = next->gauge.apart ? dead : next;
            continue;
        }
        if (!next->gauge.apart && isnan(next->sum.joules)) {
            g_autofree char *text = trouble(self, next);
            return es_error(error, ES_ERROR_FAILED, "%s", text);
        }
        total_j += next->gauge.apart ? 0 : next->sum.joules;
        parts_j[next->gauge.part] += next->sum.joules;
        present[next->gauge.part] = true;
    }
    if (dead && present[ES_PART_DRAM])
        return es_error(error, ES_ERROR_FAILED, "%s has not moved, though others like it have",
                        dead->gauge.path);
    *energy = (es_energy){.total_j = total_j,
                          .package_j = present[ES_PART_PACKAGE] ? parts_j[ES_PART_PACKAGE] : NAN,
                          .dram_j = present[ES_PART_DRAM] ? parts_j[ES_PART_DRAM] : NAN,
                          .psys_j = present[ES_PART_PSYS] ? parts_j[ES_PART_PSYS] : NAN};
    return true;
}

double es_sampler_recent_w(es_sampler *self, const char *path)
{
    for (unsigned index = 0; self->thread && index < self->members->len; index++) {
        member *const next = member_at(self, index);
        if (strcmp(next->gauge.path, path) != 0)
            continue;
        bring_up_to_date(self, next);
        const double now_s = es_clock_now();
        const double watts = (next->sum.joules - next->asked_j) / (now_s - next->asked_s);
        next->asked_s = now_s;
        next->asked_j = next->sum.joules;
        return watts;
    }
    return NAN;
}

es_meter_facts es_sampler_facts(void *state)
{
    const es_sampler *const self = state;
    es_meter_facts facts = {.scope = self->scope, .least_span_s = LEAST_SPAN_S};
    for (unsigned index = 0; index < self->members->len; index++) {
        const member *const next = member_at(self, index);
        const es_tally_kind *const kind = &next->gauge.kind;
        if (next->gauge.apart || is_dead_dram(next))
            continue;
        if (next->gauge.part == ES_PART_DRAM && self->scope == ES_SCOPE_PACKAGES)
            facts.scope = ES_SCOPE_PACKAGES_DRAM;
        facts.step_s = fmax(facts.step_s, kind->step_s);
        facts.least_span_s = fmax(facts.least_span_s, LEAST_SPAN_STEPS * kind->step_s);
    }
    return facts;
}

void es_sampler_note_gaps(void *state, es_notes *notes)
{
    es_sampler *const self = state;
    const member *worst = NULL;
    for (unsigned index = 0; index < self->members->len; index++) {
        const member *const next = member_at(self, index);
        if (!isnan(next->sum.joules) && next->sum.gaps_s > (worst ? worst->sum.gaps_s : 0))
            worst = next;
    }
    if (!worst)
        return;
    g_autofree char *text = trouble(self, worst);
    es_note(notes, "%.2g s of the run went unmeasured, and count at the mean power of the rest: %s",
            worst->sum.gaps_s, text);
}

void es_sampler_probe(void *state, GString *text)
{
    const es_sampler *const self = state;
    for (unsigned index = 0; index < self->members->len; index++) {
        const es_gauge *const gauge = &member_at(self, index)->gauge;
        es_reading reading;
        g_string_append_printf(text, "    %s: ", gauge->label);
        if (gauge->kind.range_j > 0)
            g_string_append_printf(text, "wraps at %.0f J", gauge->kind.range_j);
        else if (gauge->kind.counts)
            g_string_append(text, "counts joules");
        else if (read_gauge(gauge, &reading, NULL))
            g_string_append_printf(text, "%.4g W now", reading.value);
        g_string_append(text, gauge->apart ? ", reported apart\n" : "\n");
    }
}

void es_sampler_close(void *state)
{
    es_sampler *const self = state;
    if (self->thread) {
        g_async_queue_push(self->stop, self);
        g_thread_join(self->thread);
    }
    if (self->limits)
        g_array_unref(self->limits);
    g_ptr_array_unref(self->members);
    g_string_chunk_free(self->texts);
    g_async_queue_unref(self->stop);
    g_mutex_clear(&self->lock);
    g_free(self);
}
