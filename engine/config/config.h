/* A run's settings: text from files and flags, checked against declared sections and parsed into
 * each section's struct. Assign and declare in any order, then resolve, then read. */
#ifndef ES_CONFIG_H
#define ES_CONFIG_H

#include "engine/ergosim.h"
#include "engine/error.h"

typedef struct es_section {
    const char *name;
    const char *help;
    const es_option *options; /* may be NULL */
    size_t size;              /* of the struct that the options fill */
} es_section;

typedef struct es_config es_config;

es_config *es_config_new(void);
void es_config_free(es_config *config);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_config, es_config_free)

/* The section is copied; its strings and options must outlive the configuration. Declaring one a
 * second time does nothing. */
void es_config_declare(es_config *config, const es_section *section);

/* Sets "section.key", as a flag does. */
bool es_config_assign(es_config *config, const char *name, const char *value, GError **error);

/* Refuses unknown names and bad values, and fills every declared section's struct. */
bool es_config_resolve(es_config *config, GError **error);

/* The struct of a declared section, once resolved. The configuration owns it. */
const void *es_config_values(const es_config *config, const char *section);

/* Whether the user set "section.key", rather than leaving it at its default. */
bool es_config_is_set(const es_config *config, const char *name);

#endif
