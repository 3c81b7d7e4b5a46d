/* From a file and flags to a job: the sections that exist, and those that one run reads. */
#ifndef ES_DRIVER_SETTINGS_H
#define ES_DRIVER_SETTINGS_H

#include "driver/arguments.h"
#include "engine/run/simulation.h"

/* A configuration with every section declared: of the run, the models, the protocols and power. */
es_config *es_settings_new(const es_model *const *models, GError **error);

/* Collective. Loads the file, which only rank 0 opens, and then the flags. */
bool es_settings_load(es_config *config, MPI_Comm comm, const es_arguments *arguments,
                      GError **error);

/* Resolves the configuration, and fills all of the job but its communicator. The configuration then
 * names the model (or its shared object, which this loads) and the protocol that were chosen. */
bool es_settings_choose(es_config *config, const es_model *const *models, uint32_t ranks,
                        es_job *job, GError **error);

/* Whether the user has given a key of any protocol's own, even at its default. */
bool es_has_protocol_keys(const es_config *config);

/* A new array of the names of the sections that a job reads, which ends with NULL. */
const char **es_settings_sections(const es_job *job);

/* Says which of the user's settings this job will not read, or will ignore. */
void es_settings_note_unread(const es_job *job, const es_sim *sim);

/* A new string: every effective setting, as a file that names the command to repeat the run. */
char *es_settings_save(const es_job *job, uint32_t ranks, const char *command);

#endif
