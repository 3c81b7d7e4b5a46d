/* Who gets a section's name. A fixed list of names is closed to models. Any other is a model's for
 * the asking, and a section of ours that has it steps aside, to "@NAME". */
#ifndef ES_DRIVER_SECTION_NAMES_H
#define ES_DRIVER_SECTION_NAMES_H

#include "engine/config/config.h"

/* Declares a valid model's section, in place of any other model's of that name. `ours` lists the
 * sections that are not models', and ends with NULL. */
bool es_section_claim(es_config *config, const es_model *model, const es_section *const *ours,
                      GError **error);

/* The name under which a section of ours is declared. Read one that is not in the fixed list by
 * this name only: its own may be a model's. */
const char *es_section_name(const es_config *config, const es_section *section);

#endif
