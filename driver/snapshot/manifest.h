/* A snapshot's manifest (doc/snapshots.md): what run it is of, how far that had come, and which
 * files hold the rest. Replacing it is what replaces the snapshot. */
#ifndef ES_SNAPSHOT_MANIFEST_H
#define ES_SNAPSHOT_MANIFEST_H

#include "engine/run/cargo.h"

/* The snapshot's own records, beside those of the cargo. */
enum {
    ES_CARGO_TABLE_ROW = ES_CARGO_FIRST_OTHER, /* an es_sorted_row */
    ES_CARGO_TRACE_ROW
};

/* A new manifest, with the format and all that makes this run the one that it is. */
json_t *es_manifest_new(const es_sim *sim);

/* Adds its checksum, and returns it as a new string. */
char *es_manifest_seal(json_t *manifest);

/* Collective. Rank 0 reads the manifest of a snapshot's folder, and every rank gets it or the
 * error. */
json_t *es_manifest_read(MPI_Comm comm, const char *folder, GError **error);

/* Refuses a simulation that is not the manifest's, and names the difference. */
bool es_manifest_check(const json_t *manifest, const es_sim *sim, GError **error);

/* JSON has no room for 64 bits without a sign, nor for infinity. */
json_t *es_json_hex(uint64_t value);
uint64_t es_json_hex_value(const json_t *text);

#endif
