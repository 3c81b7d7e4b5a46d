/* RIG_FATE="SIGNAL RANK STEPS" has that rank raise the signal after so many steps. A step is a
 * poll, or a write to a file, so the signal may come at any moment of a snapshot. With the signal
 * 0, the disk is full for that rank's snapshots from then on. The linker's --wrap puts this under
 * the driver. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "driver/snapshot/part_file.h"
#include "engine/run/internal.h"
#include "test/rig/rig.h"

static long fated_signal, steps_left = -1;

const es_outcome *__real_es_sim_run(es_sim *sim);
const es_outcome *__wrap_es_sim_run(es_sim *sim);
int __real_es_flush(int descriptor);
int __wrap_es_flush(int descriptor);
void __real_es_part_write(void *writer, const uint8_t *block, size_t size);
void __wrap_es_part_write(void *writer, const uint8_t *block, size_t size);

static void step(void)
{
    if (steps_left > 0 && --steps_left == 0 && fated_signal)
        raise((int)fated_signal);
}

/* Short batches make for many polls, and each has the observers called. */
static void tick(void *self, G_GNUC_UNUSED const es_sample *sample)
{
    es_pe *const pe = self;
    pe->next_tick = 0;
    pe->batch = MIN(pe->batch, 4);
    step();
}

const es_outcome *__wrap_es_sim_run(es_sim *sim)
{
    char *fate = getenv("RIG_FATE");
    lps_have_moved = sim->loaded;
    if (fate) {
        fated_signal = strtol(fate, &fate, 10);
        if (strtol(fate, &fate, 10) == sim->pe.rank)
            steps_left = strtol(fate, &fate, 10);
        es_sim_observe(sim, (es_observer){.self = &sim->pe, .tick = tick});
    }
    return __real_es_sim_run(sim);
}

/* A kill loses nothing that was written, so these runs need not wait for the disk. */
int __wrap_es_flush(int descriptor)
{
    step();
    return getenv("RIG_FATE") ? 0 : __real_es_flush(descriptor);
}

void __wrap_es_part_write(void *writer, const uint8_t *block, size_t size)
{
    step();
    __real_es_part_write(writer, block, size);
    if (steps_left == 0 && !fated_signal)
        ((es_part_writer *)writer)->failure = ENOSPC;
}
