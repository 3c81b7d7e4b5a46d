/* The folder of a run's results. Only rank 0 has one. */
#ifndef ES_DRIVER_OUTPUT_RESULT_FOLDER_H
#define ES_DRIVER_OUTPUT_RESULT_FOLDER_H

#include "engine/error.h"

#define ES_SUMMARY_FILE "summary.json"
#define ES_RANKS_FILE "ranks.csv"
#define ES_TIMELINE_FILE "timeline.csv"
#define ES_CONFIG_FILE "config.ini"
#define ES_TABLES_FOLDER "tables"
#define ES_STUDY_FILE "study.json" /* marks the folder of a study, which a run must not share */

#define ES_SNAPSHOT_FOLDER "snapshot"
#define ES_MANIFEST_FILE "manifest.json" /* in that */
#define ES_PARTS_FOLDER "parts"

typedef struct es_result_folder es_result_folder;

typedef enum es_folder_use {
    ES_FOLDER_NEW,
    ES_FOLDER_REPLACE,
    ES_FOLDER_CONTINUE /* the files of the run's earlier part move to parts/N */
} es_folder_use;

/* Whether the folder can be written to, or else made. If not, errno says why. */
bool es_folder_is_writable(const char *path);

/* Refuses what es_result_folder_open would, as far as that can be seen without writing. */
bool es_result_folder_check(const char *path, bool overwrite, GError **error);

/* Whether `file` is the folder `path`, or one of the results in it. Neither need exist. */
bool es_result_folder_claims(const char *path, const char *file);

/* Whether two paths, which need not exist, lead to one file. */
bool es_same_file(const char *one, const char *other);

/* Makes the folder, claims it, and saves the settings in it, which shows that it can be written. */
es_result_folder *es_result_folder_open(const char *path, es_folder_use use, const char *settings,
                                        GError **error);
void es_result_folder_close(es_result_folder *folder);

/* The file appears whole, or not at all. */
bool es_result_folder_write(const es_result_folder *folder, const char *name, const char *text,
                            GError **error);

/* Adds whole lines to the timeline. After a failure, which it reports at once, it adds no more. */
void es_result_folder_append(es_result_folder *folder, const char *lines, size_t size);

/* Fails if any of the timeline was lost. */
bool es_result_folder_end_timeline(es_result_folder *folder, GError **error);

#endif
