/* What all the meters of real hardware share. Such a meter only finds its gauges, and says how each
 * is read. A thread reads them however long the rank is busy, and makes no MPI call. */
#ifndef ES_POWER_SAMPLER_H
#define ES_POWER_SAMPLER_H

#include "power/meters/meter.h"
#include "power/meters/tally.h"

/* More than a processor package, and than a whole node with its accelerators, can draw. */
#define ES_MOST_PACKAGE_W 2000.0
#define ES_MOST_NODE_W 20000.0

/* The field of es_energy that a gauge goes into, beside the total. */
typedef enum es_part {
    ES_PART_NONE,
    ES_PART_PACKAGE,
    ES_PART_DRAM,
    ES_PART_PSYS,
    ES_PARTS
} es_part;

/* One counter or power sensor. */
typedef struct es_gauge {
    const char *label;
    const char *path; /* that messages name */
    es_tally_kind kind;
    es_part part;
    bool apart; /* it overlaps others, and so is not added to the total */
    /* Any thread may call it. By default `path` holds the value in millionths. */
    bool (*read)(const struct es_gauge *gauge, es_reading *reading, GError **error);
    void *source; /* for `read` */
    GDestroyNotify free_source;
} es_gauge;

typedef struct es_sampler es_sampler;

/* A scope of packages becomes that of packages and DRAM, if a gauge adds that. */
es_sampler *es_sampler_new(es_scope scope);

/* Copies the gauge and its texts, and takes over its source. Fails if it cannot be read now; one
 * that is apart is then left out instead. */
bool es_sampler_add(es_sampler *self, es_gauge gauge, GError **error);

uint32_t es_sampler_count(const es_sampler *self);

/* The mean power of the gauge with this path, since this was last asked; NaN if it is unknown. */
double es_sampler_recent_w(es_sampler *self, const char *path);

/* Room for what the meter's limiter keeps. It is freed with the sampler. */
GArray **es_sampler_limits(es_sampler *self);

/* The functions of an es_meter whose state is a sampler. */
void es_sampler_begin(void *state);
bool es_sampler_read(void *state, double wall_s, es_energy *energy, GError **error);
es_meter_facts es_sampler_facts(void *state);
void es_sampler_note_gaps(void *state, es_notes *notes);
void es_sampler_probe(void *state, GString *text);
void es_sampler_close(void *state);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_sampler, es_sampler_close)

/* All of them but `probe`. */
#define ES_SAMPLED_METER                                                                           \
    .begin = es_sampler_begin, .read = es_sampler_read, .close = es_sampler_close,                 \
    .facts = es_sampler_facts, .note_gaps = es_sampler_note_gaps

#endif
