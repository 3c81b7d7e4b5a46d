#include "compat/options.h"

#include "compat/console.h"
#include "compat/value.h"
#include "driver/arguments.h"
#include "driver/console.h"
#include "driver/run_syntax.h"
#include "engine/config/names.h"
#include "engine/config/option.h"

typedef struct parser {
    char *const *words;
    size_t count, next;
    const char *file; /* that the words came from, or NULL */
} parser;

es_ross_option_values es_ross_options;

static GArray *model_options; /* of tw_optdef */
static char args_file[PATH_MAX], argument[PATH_MAX];
static GPtrArray *arguments; /* from --argument */
static unsigned unused_count;
static unsigned long long unused_rate;
static double unused_interval;

#define SEED(name, family, part, help) TWOPT_UINT(name, es_ross_options.seeds[family][part], help)

/* The order matters, because an abbreviation means the first option that it fits. Those without a
 * line of help tune parts of ROSS that Ergosim does not have. */
static const tw_optdef ross_options[] = {
    TWOPT_GROUP("ROSS"),
    TWOPT_UINT("read-buffer", unused_count, NULL),
    TWOPT_UINT("send-buffer", unused_count, NULL),
    TWOPT_UINT("synch", es_ross_options.synch,
               "1 sequential, 2 conservative, 3 or 5 optimistic, 4 undo all, 6 check each undo"),
    TWOPT_UINT("nkp", nkp_per_pe, "KPs on each rank"),
    TWOPT_DOUBLE("end", g_tw_ts_end, "events at or after this time do not run"),
    TWOPT_UINT("batch", g_tw_mblock, NULL),
    TWOPT_UINT("extramem", es_ross_options.extramem, "more events for --synch=4 to run"),
    TWOPT_UINT("buddy-size", unused_count, NULL),
    TWOPT_UINT("lz4-knob", unused_count, NULL),
    TWOPT_DOUBLE("cons-lookahead", g_tw_lookahead, "the least offset in a conservative run"),
    TWOPT_ULONGLONG("max-opt-lookahead", es_ross_options.window,
                    "how far an optimistic run may get beyond GVT; 0 adapts"),
    TWOPT_UINT("avl-size", unused_count, NULL),
    SEED("rng-seed1", ES_CLCG4_MODEL, 0, "the first of four seeds for the model's streams"),
    SEED("rng-seed2", ES_CLCG4_MODEL, 1, "the second"),
    SEED("rng-seed3", ES_CLCG4_MODEL, 2, "the third"),
    SEED("rng-seed4", ES_CLCG4_MODEL, 3, "the fourth"),
    SEED("core-rng-seed1", ES_CLCG4_TIES, 0, "the first of four seeds for the order of ties"),
    SEED("core-rng-seed2", ES_CLCG4_TIES, 1, "the second"),
    SEED("core-rng-seed3", ES_CLCG4_TIES, 2, "the third"),
    SEED("core-rng-seed4", ES_CLCG4_TIES, 3, "the fourth"),
    TWOPT_CHAR("args-file", args_file, "a file of more options, in which # starts a comment"),
    TWOPT_UINT("gvt-interval", g_tw_gvt_interval, NULL),
    TWOPT_DOUBLE("report-interval", unused_interval, NULL),
    TWOPT_ULONGLONG("clock-rate", unused_rate, NULL),
    TWOPT_CHAR("argument", argument, "a word for the model, as if it came last, after --"),
    TWOPT_END(),
};

static const char *const instrumentation[] = {
    "engine-stats",   "model-stats", "event-trace", "num-gvt",     "rt-interval",
    "vt-interval",    "vt-samp-end", "pe-data",     "kp-data",     "lp-data",
    "stats-prefix",   "stats-path",  "buffer-size", "buffer-free", "sample-count",
    "disable-output", NULL};

void tw_opt_add(const tw_optdef *table)
{
    es_ross_require_stage(ES_ROSS_LOADED, "tw_opt_add",
                          "come before tw_init, which reads the options");
    if (!model_options)
        model_options = g_array_new(FALSE, FALSE, sizeof *table);
    for (; table && table->es_kind != ES_ROSS_END; table++)
        g_array_append_val(model_options, *table);
}

static size_t model_option_count(void)
{
    return model_options ? model_options->len : 0;
}

/* The model's options, then ROSS's, then NULL. */
static const tw_optdef *option_at(size_t index)
{
    if (index < model_option_count())
        return &g_array_index(model_options, tw_optdef, index);
    const tw_optdef *const option = &ross_options[index - model_option_count()];
    return option->es_kind == ES_ROSS_END ? NULL : option;
}

static bool has_no_effect(size_t index)
{
    return index >= model_option_count() && !option_at(index)->es_help;
}

/* Returns an index that may be past the last option. */
static size_t find_option(const char *name, bool abbreviated)
{
    size_t index = 0;
    for (const tw_optdef *option = NULL; (option = option_at(index)); index++) {
        if (option->es_kind == ES_ROSS_GROUP)
            continue;
        if (abbreviated && *name && option->es_kind != ES_ROSS_FLAG
                ? g_str_has_prefix(option->es_name, name)
                : g_str_equal(option->es_name, name))
            break;
    }
    return index;
}

static const es_option *find_driver_flag(const char *name)
{
    return es_option_find(es_run_syntax.flags, name);
}

static bool is_ergosim_flag(const char *name)
{
    return find_driver_flag(name) || strchr(name, '.') ||
           es_name_find(name, es_short_settings) >= 0;
}

/* The value of "--name value". A following option is never taken for one. */
static const char *take_value(parser *self)
{
    if (self->next == self->count || g_str_has_prefix(self->words[self->next], "--"))
        return NULL;
    return self->words[self->next++];
}

static bool keep_for_driver(parser *self, const char *name, const char *value, GError **error)
{
    const es_option *const flag = find_driver_flag(name);
    if (!value)
        value = flag && flag->type == ES_FLAG ? "true" : take_value(self);
    if (flag && (!value || !*value))
        return es_error(error, ES_ERROR_USAGE, "--%s needs a value", name);
    g_ptr_array_add(flag ? es_ross_options.flags : es_ross_options.settings,
                    g_strconcat("--", name, value ? "=" : NULL, value, NULL));
    es_ross_options.traced |= es_name_equal(name, "trace");
    if (!es_name_equal(name, "json") ||
        es_option_parse(&(es_option){.type = ES_FLAG}, value, &es_ross_options.json, error))
        return true;
    g_prefix_error(error, "--json: ");
    return false;
}

static bool refuse_name(const char *name, GError **error)
{
    if (es_name_find(name, instrumentation) >= 0)
        return es_error(error, ES_ERROR_FAILED,
                        "--%s: ROSS's instrumentation is not supported; --out DIR writes a "
                        "timeline of each rank",
                        name);
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; option_at(i); i++)
        if (option_at(i)->es_name)
            g_ptr_array_add(names, g_strdup(option_at(i)->es_name));
    for (const es_option *flag = es_run_syntax.flags; flag->key; flag++)
        g_ptr_array_add(names, g_strdup(flag->key));
    g_ptr_array_add(names, g_strdup("protocol"));
    g_ptr_array_add(names, NULL);
    const char *const meant = es_name_nearest(name, (const char *const *)names->pdata);
    if (meant)
        return es_error(error, ES_ERROR_FAILED, "unknown option --%s; did you mean --%s?", name,
                        meant);
    return es_error(error, ES_ERROR_FAILED, "unknown option --%s; see --help", name);
}

static bool parse_words(parser *self, GError **error);

/* Collective. */
static bool parse_file(const parser *outer, GError **error)
{
    if (outer->file)
        return es_error(error, ES_ERROR_FAILED, "--args-file cannot name a further file");
    g_autofree char *path = g_strdup(args_file);
    g_autofree char *text = es_text_read_shared(MPI_COMM_ROSS, path, error);
    if (!text) {
        (*error)->code = ES_ERROR_FAILED;
        return false;
    }
    for (char *comment = text; (comment = strchr(comment, '#'));)
        memset(comment, ' ', strcspn(comment, "\n"));
    const bool legacy = strstr(text, ES_TEXT_UNKNOWN);
    g_autoptr(GPtrArray) words = g_ptr_array_new();
    char *rest = text;
    for (char *word = NULL; (word = strsep(&rest, " \t\n"));)
        if (*word)
            g_ptr_array_add(words, word);

    parser self = {.words = (char *const *)words->pdata, .count = words->len, .file = path};
    if (legacy)
        es_error(error, ES_ERROR_FAILED, "it is in a legacy code page; save it as UTF-8");
    else if (parse_words(&self, error) && self.next < self.count)
        es_error(error, ES_ERROR_FAILED, "'%s' is not an option", self.words[self.next]);
    g_prefix_error(error, "%s: ", path);
    return !*error;
}

static void note_surprises(size_t index, const char *name)
{
    const tw_optdef *const option = option_at(index);
    if (g_tw_mynode != 0)
        return;
    if (has_no_effect(index))
        es_say("note: --%s has no effect on Ergosim", option->es_name);
    else if (index < model_option_count() &&
             (find_driver_flag(name) || es_name_equal(name, "protocol") ||
              (!g_str_equal(option->es_name, name) && option_at(find_option(name, false)))))
        es_say("note: --%s sets the model's --%s, which comes first", name, option->es_name);
}

/* A word that ROSS accepts keeps its meaning. Ergosim's flags get the words that are left. */
static bool parse_option(parser *self, const char *word, GError **error)
{
    const char *const equals = strchrnul(word, '=');
    const char *value = *equals ? equals + 1 : NULL;
    g_autofree char *name = g_strndup(word, (size_t)(equals - word));
    const size_t index = find_option(name, value != NULL);
    const tw_optdef *const option = option_at(index);
    const bool needs_value = option && option->es_kind != ES_ROSS_FLAG && !value;
    if (is_ergosim_flag(name) && (!option || (needs_value && find_driver_flag(name))))
        return keep_for_driver(self, name, value, error);
    if (!option && g_str_equal(name, "help"))
        return es_ross_options.help = true;
    if (!option)
        return refuse_name(name, error);

    if (!es_ross_value_parse(option, needs_value ? take_value(self) : value, error))
        return false;
    note_surprises(index, name);
    if (option->es_value == argument)
        g_ptr_array_add(arguments, g_strdup(argument));
    return option->es_value != args_file || parse_file(self, error);
}

/* Stops at the first word that is not an option. */
static bool parse_words(parser *self, GError **error)
{
    while (self->next < self->count && !es_ross_options.help) {
        const char *const word = self->words[self->next];
        if (!g_str_has_prefix(word, "--") || !word[2])
            break;
        self->next++;
        if (!parse_option(self, word + 2, error))
            return false;
    }
    return true;
}

/* ROSS leaves these words to the model, but one that names an option was hardly meant for it. */
static bool check_rest(const parser *self, GError **error)
{
    const char *const last = self->words[self->next];
    for (size_t i = self->next + 1; i < self->count; i++) {
        const char *const word = self->words[i];
        if (!g_str_has_prefix(word, "--"))
            continue;
        g_autofree char *name = g_strndup(word + 2, strcspn(word + 2, "="));
        const bool of_ross = option_at(find_option(name, strchr(word, '=') != NULL));
        if (!of_ross && is_ergosim_flag(name) && !g_str_equal(last, "--"))
            return es_error(error, ES_ERROR_USAGE,
                            "--%s would not be read, as options end at '%s'; put them first, or "
                            "put -- before what is meant for the model",
                            name, last);
        if (g_tw_mynode == 0 && (of_ross || is_ergosim_flag(name)))
            es_say("note: --%s is left to the model, as options end at '%s'", name, last);
    }
    return true;
}

/* The model gets a new array, which lasts as long as the program. */
static void append_arguments(int *argc, char ***argv)
{
    for (int i = 0; i < *argc; i++)
        g_ptr_array_insert(arguments, i, (*argv)[i]);
    *argc = (int)arguments->len;
    g_ptr_array_add(arguments, arguments->pdata[arguments->len - 1]);
    g_ptr_array_add(arguments, NULL);
    *argv = (char **)arguments->pdata;
}

bool es_ross_options_parse(int *argc, char ***words, GError **error)
{
    char **const argv = *words;
    arguments = g_ptr_array_new();
    es_ross_options.flags = g_ptr_array_new();
    es_ross_options.settings = g_ptr_array_new();
    parser self = {.words = argv, .count = (size_t)*argc, .next = 1};
    if (*argc < 2 || !parse_words(&self, error))
        return !*error;
    if (self.next < self.count && !es_ross_options.help && !check_rest(&self, error))
        return false;
    if (self.next < self.count && g_str_equal(argv[self.next], "--"))
        self.next++;
    const size_t left = self.count - self.next;
    memmove(argv + 1, argv + self.next, left * sizeof *argv);
    /* As on ROSS, where models have come to read the last word from beyond argc. */
    for (size_t vacated = left + 1; vacated < self.count; vacated++)
        argv[vacated] = argv[self.count - 1];
    *argc = (int)left + 1;
    if (arguments->len > 0)
        append_arguments(argc, words);
    return true;
}

void es_ross_options_help(const char *program)
{
    printf("Usage: [mpirun -np N] %s [OPTIONS] [-- ARGUMENTS]\n", program);
    for (size_t i = 0; option_at(i); i++)
        if (!has_no_effect(i))
            es_ross_value_describe(option_at(i));
    printf("\nAccepted, without effect:\n ");
    for (size_t i = 0; option_at(i); i++)
        if (has_no_effect(i))
            printf(" --%s", option_at(i)->es_name);
    printf("\n\nErgosim:\n  --%-20s %s\n", "protocol=NAME",
           "one that 'ergosim help' lists, in place of --synch or beside it");
    for (const es_option *flag = es_run_syntax.flags; flag->key; flag++)
        printf("  --%-20s %s\n", flag->key, flag->help);
    printf("  --%-20s %s\n", "SECTION.KEY=VALUE", "'ergosim help SECTION' lists the keys");
}
