/* Writing snapshots while a run goes on: now and then, and when it is interrupted. */
#ifndef ES_SNAPSHOT_SNAPSHOTS_H
#define ES_SNAPSHOT_SNAPSHOTS_H

#include "driver/output/sorter.h"
#include "driver/snapshot/parts.h"

typedef struct es_snapshots es_snapshots;

typedef struct es_snapshot_settings {
    double every_s; /* or 0 */
    bool ignore_pointers;
} es_snapshot_settings;

extern const es_section es_snapshot_section;

/* What goes into a snapshot beside the simulation. All of it must outlive the run. */
typedef struct es_snapshot_extras {
    es_sorter *tables, *trace; /* either may be NULL */
    es_power *power;
    const es_resources *resources;
    const char *settings;
    const char *trace_path; /* or NULL; it is needed only while opening */
    const json_t *earlier;  /* parts, or NULL */
} es_snapshot_extras;

/* Collective, before the run, once the result folder `out` is open. If this run cannot be saved, it
 * says why and returns NULL. */
es_snapshots *es_snapshots_open(es_sim *sim, const char *out, es_snapshot_extras extras);

/* A new value for the summary: the snapshot that the folder holds from this run, or null. */
json_t *es_snapshots_describe(const es_snapshots *snapshots);

/* Once the whole result is safe, rank 0 removes the snapshot in `out`. */
void es_snapshot_remove(const char *out);

void es_snapshots_close(es_snapshots *snapshots);

#endif
