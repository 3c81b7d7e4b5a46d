#include <stdio.h>
#include <stdlib.h>

#include "cli/commands.h"
#include "driver/console.h"
#include "power/probe.h"

static int probe(const es_call *call)
{
    if (call->argc > 0) {
        es_say("probe takes no arguments, but was given '%s'", call->argv[0]);
        return ES_ERROR_USAGE;
    }
    g_autofree char *text = es_power_probe();
    fputs(text, stdout);
    return EXIT_SUCCESS;
}

static const es_syntax syntax = {
    .name = "probe",
    .help = "say what this machine can measure and control, and if not, why",
    .details = "It changes nothing. Run it on a compute node, as the user who will run the job.",
};

const es_command es_probe_command = {.syntax = &syntax, .run = probe};
