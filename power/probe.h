/* What this machine can measure and control. It changes nothing, and needs no MPI. */
#ifndef ES_POWER_PROBE_H
#define ES_POWER_PROBE_H

/* A report for people to read. The caller frees it. */
char *es_power_probe(void);

#endif
