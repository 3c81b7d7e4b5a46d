/* A run's settings: text from files and flags, checked against declared sections and parsed into
 * each section's struct. Assign and declare in any order, then resolve, then read.
 * An option whose preset is NULL is zero (or a NULL text) unless it is set. */
#ifndef ES_CONFIG_H
#define ES_CONFIG_H

#include "engine/config/ini.h"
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

/* Withdraws a declaration, if there is one. What was assigned stays. */
void es_config_undeclare(es_config *config, const char *section);

/* Sets "section.key", as a flag does: a later value replaces an earlier one. */
bool es_config_assign(es_config *config, const char *name, const char *value, GError **error);

/* The same, noting for messages where it was set: "file:line" or a flag. NULL keeps the origin of
 * the value that is replaced. */
bool es_config_assign_at(es_config *config, const char *name, const char *value, const char *origin,
                         GError **error);

/* Assigns a file's settings, except for the sections in `skip` (NULL, or ending with NULL). */
bool es_config_load(es_config *config, const es_ini *ini, const char *const *skip, GError **error);

/* Refuses unknown names and bad values, and fills every declared section's struct. The error
 * already says where the setting was made. It may be called again after more assignments. */
bool es_config_resolve(es_config *config, GError **error);

/* The struct of a declared section, once resolved. The configuration owns it. */
const void *es_config_values(const es_config *config, const char *section);

/* Whether the user set "section.key" to something other than its default. Spelling out a default
 * does not count, because a saved configuration does so and must repeat the run. */
bool es_config_is_set(const es_config *config, const char *name);

/* Whether it was assigned at all. */
bool es_config_is_given(const es_config *config, const char *name);

/* The text of "section.key" as assigned, or else its preset, or else NULL. */
const char *es_config_text(const es_config *config, const char *name);

/* If the message starts with "section.key: ", puts in front of it where that setting was made. */
void es_config_locate(const es_config *config, GError **error);

/* The declared sections in the order of their declaration, then NULL. */
const es_section *es_config_section(const es_config *config, size_t index);

/* A declared section, or an error that names the nearest. */
const es_section *es_config_find_section(const es_config *config, const char *name, GError **error);

/* A declared "section.key", or an error that names the nearest. */
const es_option *es_config_find_option(const es_config *config, const char *name, GError **error);

/* Appends a declared section with every effective setting, as INI text. */
void es_config_save(const es_config *config, const char *section, GString *text);

#endif
