/* The few kernel files that neither libcpupower nor libpowercap reaches. */
#ifndef ES_POWER_SYSFS_H
#define ES_POWER_SYSFS_H

#include <glib.h>

/* The file's text without white space around it, or NULL. The caller frees it. */
char *es_sysfs_read(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Opens the file with these flags and closes it again. Returns 0, or the errno. */
int es_sysfs_try(const char *path, int flags);

#endif
