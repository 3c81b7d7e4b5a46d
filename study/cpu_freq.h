/* The key cpu_freq of a study, which becomes srun's --cpu-freq. */
#ifndef ES_STUDY_CPU_FREQ_H
#define ES_STUDY_CPU_FREQ_H

#include "study/study.h"

bool es_cpu_freq_check(const es_point *point, GError **error);

/* A new string, as srun takes it; or NULL if the configuration asks for no frequency. */
char *es_cpu_freq_value(const es_point *point);

/* Puts the flag into a launcher's words, if there is a frequency to ask for. */
bool es_cpu_freq_pass(const es_point *point, GPtrArray *words, GError **error);

#endif
