#include "cli/commands.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/help.h"
#include "config.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/exhaustion.h"
#include "engine/config/names.h"

static int help(const es_call *call);

static const es_syntax help_syntax = {
    .name = "help",
    .usage = "[SECTION | COMMAND | MODEL.so]",
    .help = "list the keys of a section, with their ranges and defaults",
};

static const es_command help_command = {.syntax = &help_syntax, .run = help};

static const es_command *const commands[] = {
    &es_run_command,       &es_compare_command,
    &es_report_command,    &es_check_command,
    &es_probe_command,     &es_selftest_command,
    &es_calibrate_command, &es_restore_command,
    &help_command,         NULL,
};

static int help(const es_call *call)
{
    return es_help(commands, call);
}

static const es_command *find_command(const char *name)
{
    for (const es_command *const *command = commands; *command; command++)
        if (es_name_equal((*command)->syntax->name, name))
            return *command;
    return NULL;
}

static int refuse_command(const char *name)
{
    const char *names[G_N_ELEMENTS(commands)] = {0};
    size_t count = 0;
    for (const es_command *const *command = commands; *command; command++)
        names[count++] = (*command)->syntax->name;
    g_autofree char *advice = name[0] == '-' || g_str_has_suffix(name, ".ini")
                                  ? g_strdup_printf("did you mean '%s run %s'?", es_program(), name)
                                  : es_name_advice(name, names);
    es_say("unknown command '%s'; %s", name, advice);
    return ES_ERROR_USAGE;
}

/* Answers that need no MPI should still come once from a launcher's many processes. */
static bool is_later_rank(void)
{
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    rank = rank ? rank : getenv("PMI_RANK");
    return rank && strcmp(rank, "0") != 0;
}

static int answer(const char *name, const es_command *command, const es_call *call)
{
    if (!name) {
        es_help_overview(stderr, commands, call->models);
        return ES_ERROR_USAGE;
    }
    if (command && es_arguments_ask_help(call))
        return es_help_call(command->syntax, call);
    if (command || es_is_help_flag(name))
        return help(call);
    if (strcmp(name, "--version") != 0)
        return refuse_command(name);
    puts(PACKAGE_TARNAME " " PACKAGE_VERSION);
    return EXIT_SUCCESS;
}

/* A command on ranks catches a lack of memory itself, once MPI has started. */
static int work(const es_command *command, const es_call *call)
{
    if (!command->once)
        return command->run(call);
    es_exhaustion_catch(MPI_COMM_NULL);
    es_exhaustion_set_status(ES_ERROR_FAILED);
    const int status = command->run(call);
    es_exhaustion_release();
    return status;
}

int es_main(int argc, char **argv, const es_model *const *models)
{
    const char *const name = argc > 1 ? argv[1] : NULL;
    const es_call call = {.argc = MAX(argc - 2, 0), .argv = argv + MIN(argc, 2), .models = models};
    const es_command *const command = name ? find_command(name) : NULL;
    const bool works = command && command != &help_command && !es_arguments_ask_help(&call);
    if (is_later_rank() && (!works || command->once))
        return EXIT_SUCCESS;
    const int status = works ? work(command, &call) : answer(name, command, &call);

    g_autoptr(GError) error = NULL;
    return status == EXIT_SUCCESS && !es_flush_output(&error) ? es_complain(error) : status;
}
