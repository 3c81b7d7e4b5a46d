/* Runs on the simulated cluster, with fixed timing. */
#ifndef TEST_SYSTEM_SIMULATED_H
#define TEST_SYSTEM_SIMULATED_H

#include <stdio.h>

#include "test/system/launch.h"

#define PROGRAM BUILD_DIR "/ergosim-simgrid"

enum {
    SKIPPED = 77
};

static inline bool simulator_is_built(void)
{
    const bool built = g_file_test(PROGRAM, G_FILE_TEST_IS_EXECUTABLE);
    if (!built)
        puts("there is no " PROGRAM "; ./bootstrap simgrid builds it");
    return built;
}

static inline G_GNUC_PRINTF(2, 3) job *simulate(uint32_t ranks, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *flags = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    job *const run =
        job_run((job_spec){.program = PROGRAM},
                "run --json --simgrid.timing=fixed --simgrid.ranks=%u %s", ranks, flags);
    assert_status(run, 0);
    return run;
}

#endif
