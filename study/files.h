/* The files that studies and reports keep. */
#ifndef ES_STUDY_FILES_H
#define ES_STUDY_FILES_H

#include <jansson.h>

#include "engine/error.h"

/* The file appears whole, or not at all. */
bool es_file_write(const char *folder, const char *name, const char *text, GError **error);
bool es_file_write_json(const char *folder, const char *name, const json_t *value, GError **error);

bool es_file_exists(const char *folder, const char *name);

/* A new string of UTF-8, however an editor has saved the file since. */
char *es_file_read(const char *folder, const char *name, GError **error);

/* An object whose "format" is 1. */
json_t *es_file_read_json(const char *folder, const char *name, GError **error);

/* Makes the folder and its parents. */
bool es_folder_make(const char *path, GError **error);

bool es_file_move(const char *folder, const char *from, const char *to, GError **error);

/* Removes a file or a tree, if it is there. It follows no link. */
bool es_file_remove(const char *folder, const char *name, GError **error);

#endif
