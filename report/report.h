/* Writing the tables and the report into the folder of a study or of a run. */
#ifndef ES_REPORT_H
#define ES_REPORT_H

#include "study/layout.h"
#include "study/trial.h"

/* Also prints the tables, says what went wrong in the study, and where the report is. `sound` is
 * whether all the digests that should agree do. */
bool es_report_study(const char *folder, es_study *study, const es_layout *layout,
                     const GArray *trials, bool *sound, GError **error);

bool es_report_run(const char *folder, GError **error);

#endif
