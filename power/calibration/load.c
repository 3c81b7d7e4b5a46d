#include "power/calibration/load.h"

#include <stdatomic.h>

#include "engine/host/clock.h"

/* The threads' arrays together are larger than any cache, and leave a small machine its memory. */
static const size_t least_bytes = (size_t)16 << 20, all_bytes = (size_t)256 << 20;
static const double long_wait_s = 1, nap_s = 500e-6;

typedef struct worker {
    es_load *load;
    es_activity work;
    int32_t cpu;
    GThread *thread;
    volatile uint64_t result; /* so that the work is not optimised away */
} worker;

struct es_load {
    const es_pinning *pinning;
    uint32_t count;
    worker *workers;
    _Atomic uint32_t ready;
    atomic_bool done;
};

uint32_t es_load_threads(const es_power_row *row)
{
    return row->cores + es_power_row_has_companion(row);
}

static uint64_t compute(uint64_t seed)
{
    uint64_t chains[4] = {seed, seed + 1, seed + 2, seed + 3};
    for (uint32_t step = 0; step < 4096; step++)
        chains[step % 4] = (chains[step % 4] ^ chains[step % 4] >> 29) * 0x9E3779B97F4A7C15 + step;
    return chains[0] ^ chains[1] ^ chains[2] ^ chains[3];
}

static uint64_t read_memory(const volatile uint64_t *words, size_t count)
{
    uint64_t sum = 0;
    for (size_t at = 0; at < count; at += 8) /* a word of each cache line */
        sum += words[at];
    return sum;
}

/* The waits are the engine's own. */
static void *work(void *data)
{
    worker *const self = data;
    es_load *const load = self->load;
    es_pinning_bind(load->pinning, self->cpu);
    const size_t bytes = MAX(least_bytes, all_bytes / load->count);
    const size_t count = self->work == ES_MEMORY_READ ? bytes / sizeof(uint64_t) : 0;
    g_autofree uint64_t *words = g_new(uint64_t, count);
    for (size_t at = 0; at < count; at++)
        words[at] = at;
    es_quick_clock clock = {0};
    load->ready++;
    while (!atomic_load_explicit(&load->done, memory_order_relaxed)) {
        if (self->work == ES_COMPUTE) {
            self->result = compute(self->result);
        } else if (self->work == ES_MEMORY_READ) {
            self->result = read_memory(words, count);
        } else if (self->work == ES_SPIN) {
            es_clock_quick(&clock);
            es_clock_spin(long_wait_s);
        } else if (self->work == ES_PAUSE) {
            es_clock_pause(&clock, long_wait_s);
        } else {
            es_clock_sleep(nap_s);
        }
    }
    return NULL;
}

es_load *es_load_start(const es_power_row *row, const es_pinning *pinning, const int32_t *cpus,
                       GError **error)
{
    g_autoptr(es_load) load = g_new0(es_load, 1);
    load->pinning = pinning;
    load->count = es_load_threads(row);
    load->workers = g_new0(worker, load->count);
    for (uint32_t i = 0; i < load->count; i++) {
        worker *const next = &load->workers[i];
        next->load = load;
        next->work = i == 0 && es_power_row_has_companion(row) ? ES_COMPUTE : row->work;
        next->cpu = cpus[i];
        g_autoptr(GError) fault = NULL;
        next->thread = g_thread_try_new("load", work, next, &fault);
        if (!next->thread) {
            es_error(error, ES_ERROR_FAILED, "cannot start %u threads: %s", load->count,
                     fault->message);
            return NULL;
        }
    }
    while (load->ready < load->count)
        es_clock_sleep(1e-3);
    return g_steal_pointer(&load);
}

void es_load_stop(es_load *load)
{
    load->done = true;
    for (uint32_t i = 0; i < load->count && load->workers[i].thread; i++)
        g_thread_join(load->workers[i].thread);
    g_free(load->workers);
    g_free(load);
}
