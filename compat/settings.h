/* From ROSS's modes and globals to Ergosim's settings, and back. */
#ifndef ES_ROSS_SETTINGS_H
#define ES_ROSS_SETTINGS_H

#include "compat/globals.h"

/* Collective, once the options are parsed. Checks the settings, seeds the generator, and leaves the
 * effective mode in g_tw_synchronization_protocol. */
bool es_ross_settings_read(GError **error);

/* Chooses the protocol again, in case the model has assigned a mode since. */
bool es_ross_settings_confirm(GError **error);

/* The words for the driver. */
GPtrArray *es_ross_settings_words(double end);

#endif
