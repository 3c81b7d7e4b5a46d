/* Signals that end a run in good order. Any one rank's is enough. */
#ifndef ES_DRIVER_INTERRUPT_H
#define ES_DRIVER_INTERRUPT_H

#include "engine/run/simulation.h"

typedef struct es_interrupt es_interrupt;

/* Until it is released, SIGINT, SIGTERM, SIGHUP and a batch system's warnings SIGUSR2 and SIGXCPU
 * are only noted, and a write that would raise SIGPIPE or SIGXFSZ fails instead. */
es_interrupt *es_interrupt_catch(void);
void es_interrupt_release(es_interrupt *interrupt);

/* How often SIGUSR1 has asked for the state of the run. */
uint32_t es_interrupt_questions(void);

/* Stops the simulation once a signal has been noted. */
es_observer es_interrupt_observer(es_sim *sim);

#endif
