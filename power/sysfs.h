/* The few kernel files that neither libcpupower nor libpowercap reaches. */
#ifndef ES_POWER_SYSFS_H
#define ES_POWER_SYSFS_H

#include "engine/error.h"

#define ES_CPU_ROOT "/sys/devices/system/cpu"

/* The file's text without white space around it, or NULL and errno. The caller frees it. */
char *es_sysfs_read(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* The number that is the file's whole text, or NaN and errno. */
double es_sysfs_number(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* The same, with an error that names the file. */
bool es_sysfs_get(const char *path, double *number, GError **error);

/* Says that a file cannot be read, with the cause that `failure`, an errno, stands for. */
bool es_sysfs_fail(const char *path, int failure, GError **error);

/* The paths of a folder's entries, with their numbers in order. There may be none. */
GPtrArray *es_sysfs_list(const char *folder);

/* Whether the processors are of AMD's design. */
bool es_sysfs_is_amd(void);

/* Opens the file with these flags and closes it again. Returns 0, or the errno. */
int es_sysfs_try(const char *path, int flags);

#endif
