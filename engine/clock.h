/* Wall-clock time. Every reading and every sleep goes through here, so that a simulated cluster
 * can supply its own. */
#ifndef ES_CLOCK_H
#define ES_CLOCK_H

/* Seconds since an arbitrary moment. Any thread may call it. */
double es_clock_now(void);
void es_clock_sleep(double seconds);
void es_clock_yield(void);

#endif
