/* The instructions are given by their codes, which the assemblers of older clusters need. */
#include "engine/host/pause.h"

#include <stdatomic.h>

#if defined(__x86_64__)
#include <cpuid.h>

typedef enum timed_wait {
    UNKNOWN,
    NONE,
    TPAUSE,
    MWAITX
} timed_wait;

static timed_wait ask_processor(void)
{
    static const unsigned waitpkg = 1U << 5, monitorx = 1U << 29;
    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;
    if (__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && ecx & waitpkg)
        return TPAUSE;
    return __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx) && ecx & monitorx ? MWAITX : NONE;
}

/* In C0.2, the deeper of its two states. */
static void tpause(uint64_t until)
{
    __asm__ volatile(".byte 0x66, 0x0f, 0xae, 0xf1"
                     :
                     : "c"(0), "d"((uint32_t)(until >> 32)), "a"((uint32_t)until)
                     : "cc", "memory");
}

/* It waits only after a MONITORX, here of a line that no one writes. It stays in C0. */
static void mwaitx(uint32_t ticks)
{
    static _Alignas(64) char quiet[64];
    static const uint32_t stay_in_c0 = 0xf0, with_timer = 2;
    __asm__ volatile(".byte 0x0f, 0x01, 0xfa" : : "a"(quiet), "c"(0), "d"(0) : "memory");
    __asm__ volatile(".byte 0x0f, 0x01, 0xfb"
                     :
                     : "a"(stay_in_c0), "b"(ticks), "c"(with_timer)
                     : "memory");
}

bool es_pause_for(uint32_t ticks)
{
    static _Atomic timed_wait known; /* CPUID is slow, most of all under a hypervisor */
    timed_wait kind = atomic_load_explicit(&known, memory_order_relaxed);
    if (kind == UNKNOWN) {
        kind = ask_processor();
        atomic_store_explicit(&known, kind, memory_order_relaxed);
    }
    if (kind == TPAUSE)
        tpause(es_ticks() + ticks);
    else if (kind == MWAITX && ticks > 0) /* 0 would mean no timer */
        mwaitx(ticks);
    return kind != NONE;
}

#elif defined(__aarch64__)
#include <sys/auxv.h>

bool es_pause_for(uint32_t ticks)
{
    static const unsigned long wfxt = 1UL << 31;
    if (!(getauxval(AT_HWCAP2) & wfxt))
        return false;
    __asm__ volatile("msr s0_3_c1_c0_0, %0" : : "r"(es_ticks() + ticks) : "memory");
    return true;
}

#else

bool es_pause_for(uint32_t ticks)
{
    (void)ticks;
    return false;
}

#endif
