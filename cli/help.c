#include "cli/help.h"

#include <stdlib.h>
#include <string.h>

#include "driver/console.h"
#include "driver/help_text.h"
#include "driver/model_loader.h"
#include "driver/settings.h"
#include "engine/config/names.h"
#include "engine/config/option.h"
#include "protocols/protocols.h"
#include "study/study.h"

static void print_section(const es_section *section)
{
    es_help_wrap(stdout, (size_t)printf("[%s]", section->name), 2, section->help);
    for (const es_option *option = section->options; option && option->key; option++) {
        g_autofree char *accepted = es_option_describe(option);
        g_autofree char *values =
            option->preset ? g_strdup_printf("(%s; default %s)", accepted, option->preset)
                           : g_strdup_printf("(%s; not set by default)", accepted);
        es_help_entry(stdout, option->key, option->help);
        es_help_entry(stdout, "", values);
    }
}

void es_help_overview(FILE *out, const es_command *const *commands, const es_model *const *models)
{
    fprintf(out,
            "Ergosim: parallel discrete-event simulation, with its time and energy.\n\n"
            "Usage: [mpirun -np N] %s COMMAND [ARGUMENTS]\n"
            "       %s --version\n\nCommands:\n",
            es_program(), es_program());
    for (const es_command *const *command = commands; *command; command++)
        es_help_entry(out, (*command)->syntax->name, (*command)->syntax->help);
    fputs("\nModels:\n", out);
    for (; *models; models++)
        es_help_entry(out, (*models)->name, (*models)->help);
    fputs("\nProtocols:\n", out);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++)
        es_help_entry(out, (*protocol)->name, (*protocol)->help);
    fprintf(out, "\n'%s help NAME' explains any of these, and the sections run and power.\n",
            es_program());
}

/* Notes a topic that exists, and tells whether it is the one that was asked for. */
static bool offer(GPtrArray *topics, const char *name, const char *asked)
{
    if (!g_ptr_array_find_with_equal_func(topics, name, g_str_equal, NULL))
        g_ptr_array_add(topics, g_strdup(name));
    return es_name_equal(name, asked);
}

static void print_protocol(const es_protocol *protocol)
{
    es_help_wrap(stdout, (size_t)printf("%s:", protocol->name), 0, protocol->help);
    if (!protocol->sections[0])
        puts("\nIt has no settings.");
    for (const es_section *const *section = protocol->sections; *section; section++) {
        putchar('\n');
        print_section(*section);
    }
}

static bool print_topic(const es_command *const *commands, const es_config *config,
                        const char *asked, GError **error)
{
    g_autoptr(GPtrArray) topics = g_ptr_array_new_with_free_func(g_free);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++) {
        if (offer(topics, (*protocol)->name, asked)) {
            print_protocol(*protocol);
            return true;
        }
    }
    bool found = false; /* "run" is both a command and a section */
    for (const es_command *const *command = commands; *command; command++) {
        if (offer(topics, (*command)->syntax->name, asked)) {
            es_help_usage(stdout, (*command)->syntax);
            found = true;
        }
    }
    for (size_t i = 0; es_config_section(config, i); i++) {
        if (offer(topics, es_config_section(config, i)->name, asked)) {
            fputs(found ? "\n" : "", stdout);
            print_section(es_config_section(config, i));
            found = true;
        }
    }
    if (found)
        return true;
    g_ptr_array_add(topics, NULL);
    g_autofree char *advice = es_name_advice(asked, (const char *const *)topics->pdata);
    return es_error(error, ES_ERROR_USAGE, "no help on '%s'; %s", asked, advice);
}

static int print_module(const char *path)
{
    g_autoptr(GError) error = NULL;
    const es_model *const model = es_model_load(path, &error);
    if (!model || !es_model_validate(model, &error))
        return es_complain(error);
    const es_section section = es_model_section(model);
    print_section(&section);
    return EXIT_SUCCESS;
}

int es_help_call(const es_syntax *syntax, const es_call *call)
{
    es_help_usage(stdout, syntax);
    const char *model = NULL;
    for (int i = 0; syntax->takes_settings && i < call->argc; i++) {
        g_auto(GStrv) parts = g_strsplit(call->argv[i], "=", 2);
        if (es_name_find(parts[0] ? parts[0] : "",
                         (const char *const[]){"--model", "--run.model", NULL}) >= 0)
            model = parts[1] ? strchr(call->argv[i], '=') + 1 : call->argv[i + 1];
    }
    if (!model || !es_model_is_path(model))
        return EXIT_SUCCESS;
    putchar('\n');
    return print_module(model);
}

int es_help(const es_command *const *commands, const es_call *call)
{
    if (call->argc == 0) {
        es_help_overview(stdout, commands, call->models);
        return EXIT_SUCCESS;
    }
    if (call->argc > 1) {
        es_say("help takes one name");
        return ES_ERROR_USAGE;
    }
    if (es_model_is_path(call->argv[0]))
        return print_module(call->argv[0]);
    g_autoptr(GError) error = NULL;
    g_autoptr(es_config) config = es_settings_new(call->models, &error);
    if (config)
        es_config_declare(config, &es_study_section);
    return config && print_topic(commands, config, call->argv[0], &error) ? EXIT_SUCCESS
                                                                          : es_complain(error);
}
