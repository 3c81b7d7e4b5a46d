#include "engine/config/ini.h"

#include <string.h>

#include "engine/config/names.h"

typedef struct parser {
    GStringChunk *strings;
    GArray *entries;
    GHashTable *lines;    /* where each setting was first made */
    es_ini_entry heading; /* the current section and line */
    const void *identity; /* the same address for all equal headings */
} parser;

/* ---- Quotes: inside them a doubled quote stands for one, and a backslash for itself ---- */

static bool is_quote(char letter)
{
    return letter == '"' || letter == '\'';
}

/* The length of the quoted string that `text` starts with, or 0. */
static size_t quoted_length(const char *text)
{
    if (!is_quote(text[0]))
        return 0;
    for (size_t i = 1; text[i]; i++)
        if (text[i] == text[0] && text[++i] != text[0])
            return i;
    return 0;
}

/* In place. Does nothing unless one pair of quotes encloses the whole. */
static char *unquote(char *text)
{
    const size_t length = quoted_length(text);
    if (length == 0 || text[length] != '\0')
        return text;
    const char quote = text[0];
    size_t kept = 0;
    for (size_t i = 1; i + 1 < length; i++) {
        const char letter = text[i];
        text[kept++] = letter;
        i += letter == quote;
    }
    text[kept] = '\0';
    return text;
}

/* The index of the first of `marks` outside quotes, or of the end. Only a quote that starts a word
 * opens a string, which leaves apostrophes alone. */
static size_t find_unquoted(const char *text, const char *marks)
{
    size_t i = 0;
    while (text[i] && !strchr(marks, text[i])) {
        const bool starts_word = i == 0 || strchr(" ,=:[", text[i - 1]);
        const size_t length = starts_word ? quoted_length(text + i) : 0;
        i += MAX(length, 1);
    }
    return i;
}

char *es_ini_quote(const char *value)
{
    const size_t length = strlen(value);
    if (length > 0 && value[0] != ' ' && value[length - 1] != ' ' && !strpbrk(value, "#;\"'"))
        return g_strdup(value);
    g_auto(GStrv) parts = g_strsplit(value, "\"", -1);
    g_autofree char *doubled = g_strjoinv("\"\"", parts);
    return g_strdup_printf("\"%s\"", doubled);
}

char **es_ini_split(const char *list, GError **error)
{
    g_autoptr(GPtrArray) items = g_ptr_array_new_with_free_func(g_free);
    for (const char *at = list;; at++) {
        const size_t length = find_unquoted(at, ",");
        char *const item = g_strndup(at, length);
        g_ptr_array_add(items, item);
        if (!*g_strstrip(item)) {
            es_error(error, ES_ERROR_USAGE, "item %u of the list is empty", items->len);
            return NULL;
        }
        unquote(item);
        at += length;
        if (!*at)
            break;
    }
    g_ptr_array_add(items, NULL);
    return (char **)g_ptr_array_free(g_steal_pointer(&items), FALSE);
}

/* ---- Lines ---- */

static const char *keep(const parser *self, const char *text)
{
    return g_string_chunk_insert(self->strings, text);
}

/* In "1GHz;2GHz" and "run#2" the mark may well belong to the value, and dropping the rest would
 * change the run unnoticed. */
static bool cut_comment(char *line, GError **error)
{
    const size_t mark = find_unquoted(line, "#;");
    if (line[mark] && mark > 0 && line[mark - 1] != ' ' &&
        g_ascii_isdigit(line[mark + 1 + strspn(line + mark + 1, " ")]))
        return es_error(error, ES_ERROR_USAGE,
                        "'%c' may or may not start a comment here; put a space before a comment, "
                        "commas in a list, or quotes around the value",
                        line[mark]);
    line[mark] = '\0';
    return true;
}

static bool parse_heading(parser *self, char *line, GError **error)
{
    char *const close = line + find_unquoted(line, "]");
    if (!*close)
        return es_error(error, ES_ERROR_USAGE, "the section's name lacks its closing ]");
    if (close[1])
        return es_error(error, ES_ERROR_USAGE, "a [section] must stand alone on its line");
    *close = '\0';
    char *const name = g_strstrip(line + 1);
    char *label = name + strcspn(name, " ");
    if (*label)
        *label++ = '\0';
    if (!*unquote(name))
        return es_error(error, ES_ERROR_USAGE, "the section has no name");
    self->heading.section = keep(self, name);
    self->heading.label = keep(self, unquote(g_strstrip(label)));
    g_array_append_val(self->entries, self->heading);

    g_autofree char *whole = g_strjoin(" ", self->heading.section, self->heading.label, NULL);
    g_autofree char *folded = es_name_fold(whole);
    self->identity = g_string_chunk_insert_const(self->strings, folded);
    return true;
}

static bool check_first(const parser *self, const es_ini_entry *entry, GError **error)
{
    g_autofree char *key = es_name_fold(entry->key);
    char *const identity = g_strdup_printf("%p %s", self->identity, key);
    const uint32_t first = GPOINTER_TO_UINT(g_hash_table_lookup(self->lines, identity));
    g_hash_table_insert(self->lines, identity, GUINT_TO_POINTER(entry->line));
    return first == 0 ||
           es_error(error, ES_ERROR_USAGE, "%s%s%s is set twice, here and on line %u; keep one",
                    entry->section, *entry->section ? "." : "", entry->key, first);
}

static bool parse_setting(parser *self, char *line, GError **error)
{
    char *const separator = line + find_unquoted(line, "=:");
    if (!*separator || separator == line)
        return es_error(error, ES_ERROR_USAGE, "expected 'key = value' or '[section]'");
    *separator = '\0';
    char *const value = g_strstrip(separator + 1);
    if (is_quote(value[0]) && quoted_length(value) == 0)
        return es_error(error, ES_ERROR_USAGE, "the value lacks its closing %c", value[0]);

    es_ini_entry entry = self->heading;
    entry.key = keep(self, unquote(g_strchomp(line)));
    entry.raw = keep(self, value);
    entry.value = keep(self, unquote(value));
    g_array_append_val(self->entries, entry);
    return check_first(self, &entry, error);
}

static bool parse_line(parser *self, char *line, GError **error)
{
    if (!cut_comment(line, error))
        return false;
    if (!*g_strstrip(line))
        return true;
    if (strstr(line, ES_TEXT_UNKNOWN))
        return es_error(error, ES_ERROR_USAGE,
                        "a character outside a comment is not UTF-8; save the file as UTF-8");
    return line[0] == '[' ? parse_heading(self, line, error) : parse_setting(self, line, error);
}

es_ini *es_ini_parse(const char *name, const char *text, GError **error)
{
    parser self = {
        .strings = g_string_chunk_new(1024),
        .entries = g_array_new(FALSE, FALSE, sizeof(es_ini_entry)),
        .lines = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
        .heading = {.section = "", .label = ""},
    };
    bool good = true;
    for (const char *at = text; good && *at; at += *at == '\n') {
        const size_t length = (size_t)(strchrnul(at, '\n') - at);
        g_autofree char *line = g_strndup(at, length);
        self.heading.line++;
        good = parse_line(&self, line, error);
        at += length;
    }
    g_hash_table_unref(self.lines);

    g_autofree char *shown = g_filename_display_name(name);
    es_ini *const ini = g_new(es_ini, 1);
    *ini = (es_ini){.name = keep(&self, shown), .count = self.entries->len};
    ini->entries = (es_ini_entry *)(void *)g_array_free(self.entries, FALSE);
    ini->strings = self.strings;
    if (good)
        return ini;
    g_prefix_error(error, "%s:%u: ", shown, self.heading.line);
    es_ini_free(ini);
    return NULL;
}

es_ini *es_ini_read(const char *path, GError **error)
{
    g_autofree char *text = es_text_read(path, error);
    return text ? es_ini_parse(path, text, error) : NULL;
}

es_ini *es_ini_read_shared(MPI_Comm comm, const char *path, GError **error)
{
    g_autofree char *text = es_text_read_shared(comm, path, error);
    return text ? es_ini_parse(path, text, error) : NULL;
}

void es_ini_free(es_ini *ini)
{
    if (!ini)
        return;
    g_string_chunk_free(ini->strings);
    g_free(ini->entries);
    g_free(ini);
}
