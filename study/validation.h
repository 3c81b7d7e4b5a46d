/* Finding, before the first run, whatever a run of the study would refuse. */
#ifndef ES_STUDY_VALIDATION_H
#define ES_STUDY_VALIDATION_H

#include "study/launcher.h"

/* Asks each configuration's program, and keeps what it says of the effective settings. `models` are
 * this program's own. With `to_run`, the launchers must be installed too. */
bool es_study_check(es_study *study, const es_launch_context *context,
                    const es_model *const *models, bool to_run, GError **error);

#endif
