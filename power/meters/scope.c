#include "power/meters/meter.h"

static const struct {
    const char *name, *text;
} scopes[] = {
    [ES_SCOPE_PROFILE] = {"profile", "what the machine profile stands for"},
    [ES_SCOPE_PACKAGES] = {"packages", "the processor packages, without memory"},
    [ES_SCOPE_PACKAGES_DRAM] = {"packages+dram", "the processor packages and their memory"},
    [ES_SCOPE_SOCKETS] = {"sockets", "each socket with its memory and regulators"},
    [ES_SCOPE_MODULES] = {"modules", "each module, its GPU included"},
    [ES_SCOPE_RAILS] = {"rails", "those of the board's supply rails that have a sensor"},
    [ES_SCOPE_PLATFORM] = {"platform", "what the firmware chose, often the whole server"},
    [ES_SCOPE_NODE] = {"node", "the whole machine"},
};

const char *es_scope_name(es_scope scope)
{
    return scopes[scope].name;
}

const char *es_scope_text(es_scope scope)
{
    return scopes[scope].text;
}
