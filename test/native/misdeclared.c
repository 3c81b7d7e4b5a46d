/* A model whose declaration has the mistake that the environment variable MISTAKE names. */
#include <ergosim.h>
#include <stdlib.h>
#include <string.h>

static void event(es_lp *lp, void *state, const es_event *event)
{
    (void)lp;
    (void)state;
    (void)event;
}

static void setup(es_setup *model, void *params)
{
    es_add_lps(model, &(es_lp_type){.event = event}, *(const uint64_t *)params);
}

static es_option options[] = {
    {.key = "count", .type = ES_INTEGER, .preset = "3"},
    {.key = "rate", .type = ES_REAL, .offset = 8},
    {0},
};

static es_model model = {
    .abi = ES_ABI, .name = "mine", .options = options, .params_size = 16, .setup = setup};

ES_EXPORT_MODEL(model);

static bool is(const char *name)
{
    const char *const mistake = getenv("MISTAKE");
    return mistake && strcmp(mistake, name) == 0;
}

__attribute__((constructor)) static void make_mistake(void)
{
    model.abi += is("abi");
    model.params_size = is("size") ? 0 : model.params_size;
    model.name = is("nameless") ? NULL : is("dotted") ? "my.model" : model.name;
    model.name = getenv("NAME_OF_MODEL") ? getenv("NAME_OF_MODEL") : model.name;
    options[0].preset = is("preset") ? "many" : options[0].preset;
    options[1].key = is("twice") ? "Count" : options[1].key;
    options[1].offset = is("overlap") ? 4 : options[1].offset;
    options[1].type = is("choices") ? ES_CHOICE : options[1].type;
}
