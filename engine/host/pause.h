/* The processor's own ways to wait on less power, without leaving its core. */
#ifndef ES_HOST_PAUSE_H
#define ES_HOST_PAUSE_H

#include <stdbool.h>
#include <stdint.h>

/* Stalls for some tens of cycles. ARM's YIELD does nothing on most cores, and its ISB does this. */
static inline void es_pause(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb" ::: "memory");
#elif defined(__arm__) && __ARM_ARCH >= 7
    __asm__ volatile("yield" ::: "memory");
#elif defined(__powerpc64__)
    __asm__ volatile("or 1,1,1\n\tor 2,2,2" ::: "memory");
#endif
}

/* The processor's counter, or 0 if there is none. */
static inline uint64_t es_ticks(void)
{
#if defined(__x86_64__)
    return __builtin_ia32_rdtsc();
#elif defined(__aarch64__)
    uint64_t ticks = 0;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
#else
    return 0;
#endif
}

/* Halts the core for at most so many ticks, with TPAUSE, MWAITX or WFET. Returns false at once if
 * the processor has none of them. */
bool es_pause_for(uint32_t ticks);

#endif
