#include "engine/model/outputs.h"

#include <link.h>
#include <string.h>

enum {
    MOST_TABLES = 256, /* each is an open file at the end */
    LONGEST_TABLE_NAME = 100
};

const char *const es_distribution_suffixes[] = {"",     "_count", "_variance", "_min", "_max",
                                                "_p50", "_p90",   "_p95",      "_p99", NULL};

static const char *const *suffixes_of(es_reduction reduction)
{
    static const char *const none[] = {"", NULL};
    return reduction == ES_DISTRIBUTION ? es_distribution_suffixes : none;
}

static int holds_read_only(struct dl_phdr_info *object, G_GNUC_UNUSED size_t size, void *address)
{
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *const segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && !(segment->p_flags & PF_W) &&
            *(const uintptr_t *)address - (object->dlpi_addr + segment->p_vaddr) < segment->p_memsz)
            return 1;
    }
    return 0;
}

/* A handler that gives the same address then means the same name, with no need to compare. */
static const char *as_literal(const char *name)
{
    uintptr_t address = (uintptr_t)name;
    return dl_iterate_phdr(holds_read_only, &address) ? name : NULL;
}

void es_add_result(es_setup *setup, const char *name, es_reduction reduction)
{
    if (!name || !*name || !g_utf8_validate(name, -1, NULL) || (uint32_t)reduction > ES_LEVEL) {
        es_refuse(setup, NULL, "a result needs a name in UTF-8 and a valid reduction");
        return;
    }
    if (reduction == ES_LEVEL && g_str_equal(name, "time"))
        es_refuse(setup, NULL, "a level cannot be named time, as the first column of its table is");
    for (const char *const *suffix = suffixes_of(reduction); *suffix; suffix++) {
        char *const figure = g_strconcat(name, *suffix, NULL);
        if (g_hash_table_contains(setup->figures, figure))
            es_refuse(setup, NULL, "the result \"%s\" is declared twice", figure);
        g_hash_table_insert(setup->figures, figure, GUINT_TO_POINTER(setup->results->len + 1));
    }
    const es_result_spec spec = {
        .name = g_strdup(name), .literal = as_literal(name), .reduction = reduction};
    g_array_append_val(setup->results, spec);
}

GPtrArray *es_setup_result_names(const es_setup *setup)
{
    GPtrArray *const names = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < setup->results->len; i++) {
        const es_result_spec *const spec = &g_array_index(setup->results, es_result_spec, i);
        for (const char *const *suffix = suffixes_of(spec->reduction); *suffix; suffix++)
            g_ptr_array_add(names, g_strconcat(spec->name, *suffix, NULL));
    }
    return names;
}

/* Some file systems take no notice of letter case. */
static void check_table_name(es_setup *setup, const char *name)
{
    static const char letters[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-";
    if (!*name || name[strspn(name, letters)] != '\0' || strlen(name) > LONGEST_TABLE_NAME)
        es_refuse(setup, NULL,
                  "a table's name must be 1 to %d letters, digits, _ and -, not \"%s\"",
                  LONGEST_TABLE_NAME, name);
    if (g_ascii_strcasecmp(name, ES_LEVELS_TABLE) == 0 ||
        g_ascii_strcasecmp(name, ES_HISTOGRAMS_TABLE) == 0)
        es_refuse(setup, NULL, "the table %s is made from results; choose another name", name);
    for (guint i = 0; i < setup->tables->len; i++)
        if (g_ascii_strcasecmp(g_array_index(setup->tables, es_table_spec, i).name, name) == 0)
            es_refuse(setup, NULL, "the table %s is declared twice", name);
    if (setup->tables->len == MOST_TABLES)
        es_refuse(setup, NULL, "there are more than %d tables", MOST_TABLES);
}

void es_add_table(es_setup *setup, const char *name, const char *columns)
{
    name = name ? name : "";
    check_table_name(setup, name);
    es_table_spec spec = {.name = g_strdup(name),
                          .columns = g_strsplit(columns && *columns ? columns : " ", ",", -1)};
    for (char **column = spec.columns; *column; column++, spec.width++) {
        g_strstrip(*column);
        if (!**column || strpbrk(*column, "\"\r\n") || !g_utf8_validate(*column, -1, NULL))
            es_refuse(setup, NULL,
                      "each column of the table %s needs a name in UTF-8, without quotes", name);
        for (char **other = spec.columns; other != column; other++)
            if (g_str_equal(*other, *column))
                es_refuse(setup, NULL, "the table %s has the column %s twice", name, *column);
    }
    g_array_append_val(setup->tables, spec);
}

uint32_t es_count_cells(const char *line, size_t size)
{
    uint32_t cells = 1;
    bool quoted = false;
    for (size_t at = 0; at < size; at++) {
        const char letter = line[at];
        if (letter > ',')
            continue;
        if (letter == '\n' || letter == '\r' || letter == '\0')
            return 0;
        /* A quote opens a cell, closes one, or is doubled inside one. */
        if (letter == '"' && !quoted && at > 0 && line[at - 1] != ',' && line[at - 1] != '"')
            return 0;
        if (letter == '"' && quoted && at + 1 < size && line[at + 1] != ',' && line[at + 1] != '"')
            return 0;
        quoted ^= letter == '"';
        cells += letter == ',' && !quoted;
    }
    return quoted ? 0 : cells;
}
