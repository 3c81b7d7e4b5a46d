/* Saying which LP crashed, and when. */
#ifndef ES_DRIVER_CRASH_H
#define ES_DRIVER_CRASH_H

typedef struct es_crash_report es_crash_report;

/* Until it is released, a crash in a handler is described on standard error. The signal then takes
 * its former course, so a core dump or MPI's backtrace still follows. */
es_crash_report *es_crash_report_install(void);
void es_crash_report_release(es_crash_report *report);

#endif
