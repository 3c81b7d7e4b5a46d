/* The text of a machine profile (doc/power-model.md). */
#ifndef ES_POWER_PROFILE_FILE_H
#define ES_POWER_PROFILE_FILE_H

#include "engine/config/ini.h"
#include "power/profile.h"

bool es_profile_parse(es_profile *profile, const es_ini *ini, GError **error);

#endif
