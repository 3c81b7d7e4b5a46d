/* ergosim restore: puts back the hardware settings that a killed run left behind. */
#include <stdlib.h>

#include "cli/commands.h"
#include "driver/console.h"
#include "power/restore/journal.h"

static int restore(const es_call *call)
{
    if (call->argc > 0) {
        es_say("restore takes no arguments, but was given '%s'", call->argv[0]);
        return ES_ERROR_USAGE;
    }
    g_autoptr(es_notes) notes = es_notes_new();
    const bool whole = es_journal_recover(notes);
    const char *note = es_notes_next(notes);
    if (!note)
        es_say("nothing to restore: no killed run of this user has left settings behind");
    for (; note; note = es_notes_next(notes))
        es_say("%s", note);
    return whole ? EXIT_SUCCESS : ES_ERROR_FAILED;
}

static const es_syntax syntax = {
    .name = "restore",
    .help = "put back settings that a killed run left behind",
    .details = "Run it on each node, as the user of that run. It leaves running jobs alone.",
};

const es_command es_restore_command = {.syntax = &syntax, .run = restore};
