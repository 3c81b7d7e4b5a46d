/* The command that starts one configuration. */
#ifndef ES_STUDY_LAUNCHER_H
#define ES_STUDY_LAUNCHER_H

#include "study/study.h"

/* What a command depends on, apart from the study. */
typedef struct es_launch_context {
    char *program;   /* this one */
    char *study_dir; /* of the study's file */
    uint32_t cores;  /* that mpirun would count here, or 0 where a scheduler hands them out */
} es_launch_context;

es_launch_context *es_launch_context_new(const char *study_path);
void es_launch_context_free(es_launch_context *context);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_launch_context, es_launch_context_free)

/* Whether the usual launcher must be told to put several ranks on a core. */
bool es_launch_is_crowded(const es_launch_context *context, const es_point *point);

/* Both append new strings to `words`: "mpirun -np 2", and "ergosim run --run.end=100". */
bool es_launcher_words(const es_launch_context *context, const es_point *point, GPtrArray *words,
                       GError **error);
bool es_program_words(const es_launch_context *context, const es_point *point, GPtrArray *words,
                      GError **error);

/* Of those, only the program's own flags. */
void es_flag_words(const es_point *point, GPtrArray *words);

/* The whole command of a run that writes to `folder`, with the configuration's own seed if
 * `seed` is NULL. With `resume` it goes on from the snapshot there. Free it with g_strfreev. */
char **es_launch_command(const es_launch_context *context, const es_point *point, const char *seed,
                         const char *folder, bool resume, GError **error);

/* A new string that a shell would split into those words. */
char *es_launch_text(char *const *words);

#endif
