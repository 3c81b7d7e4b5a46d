/* Whether the runs of a stored study can serve a study as it is now. */
#ifndef ES_STUDY_RESUMPTION_H
#define ES_STUDY_RESUMPTION_H

#include "study/study.h"

/* Refuses with the first difference that matters. `before` is the study stored in the folder. */
bool es_resumption_check(const char *folder, const es_study *before, const es_study *now,
                         GError **error);

/* Where a study has gained study.seeds, gives its earlier runs the names that they have now. */
bool es_resumption_rename(const char *folder, const es_study *before, const es_study *now,
                          GError **error);

#endif
