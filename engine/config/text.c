#include "engine/config/text.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum {
    END_OF_FILE_MARK = 0x1A,
    NO_BREAK_SPACE = 0xA0,
    MICRO_SIGN = 0xB5,
    ZERO_WIDTH_SPACE = 0x200B,
    BYTE_ORDER_MARK = 0xFEFF,
    REPLACEMENT = 0xFFFD
};

/* NULL for an encoding of single bytes. Without a mark, the zero half of the first character
 * gives UTF-16 away, since a file of settings starts with ASCII. */
static const char *wide_encoding(const uint8_t *bytes, size_t size)
{
    if (size >= 4 && memcmp(bytes, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if (size >= 4 && memcmp(bytes, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32BE";
    if (size < 2)
        return NULL;
    if (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] != 0 && bytes[1] == 0))
        return "UTF-16LE";
    if (memcmp(bytes, "\xFE\xFF", 2) == 0 || (bytes[0] == 0 && bytes[1] != 0))
        return "UTF-16BE";
    return NULL;
}

/* The Windows code pages agree on these few bytes, which are all that a setting needs. */
static gunichar legacy_character(uint8_t byte)
{
    if (byte == 0x91 || byte == 0x92)
        return '\'';
    if (byte == 0x93 || byte == 0x94)
        return '"';
    return byte == NO_BREAK_SPACE || byte == MICRO_SIGN ? byte : REPLACEMENT;
}

static gunichar next_character(const char **at, const char *end)
{
    const gunichar character = **at ? g_utf8_get_char_validated(*at, end - *at) : 0;
    if (!g_unichar_validate(character))
        return legacy_character((uint8_t) * (*at)++);
    *at += g_unichar_to_utf8(character, NULL);
    return character;
}

static gunichar plain_character(gunichar character)
{
    if (character == '\r' || character == '\n')
        return '\n';
    if (character == 0x2018 || character == 0x2019)
        return '\'';
    if (character >= 0x201C && character <= 0x201E)
        return '"';
    const bool blank = g_unichar_isspace(character) || character == BYTE_ORDER_MARK ||
                       character == ZERO_WIDTH_SPACE || character == END_OF_FILE_MARK;
    return blank ? ' ' : character;
}

static char *tidy(const char *name, const char *bytes, size_t size, GError **error)
{
    g_autoptr(GString) text = g_string_sized_new(size + 1);
    uint32_t line = 1;
    for (const char *at = bytes, *const end = bytes + size; at < end;) {
        const gunichar found = next_character(&at, end);
        while (found == '\r' && end - at > 1 && at[0] == '\r' && at[1] == '\n')
            at++; /* CRLF that was converted twice */
        if (found == '\r' && at < end && *at == '\n')
            continue;
        const gunichar character = plain_character(found);
        if (character < ' ' && character != '\n') {
            es_error(error, ES_ERROR_USAGE,
                     "%s:%u: this is not plain text: it holds the byte 0x%02X", name, line,
                     character);
            return NULL;
        }
        line += character == '\n';
        g_string_append_unichar(text, character);
    }
    g_string_append_c(text, '\n');
    return g_string_free(g_steal_pointer(&text), FALSE);
}

char *es_text_decode(const char *name, const void *bytes, size_t size, GError **error)
{
    if (size > ES_TEXT_MAX_BYTES) {
        es_error(error, ES_ERROR_USAGE, "%s: the file is larger than the limit of %dMB", name,
                 ES_TEXT_MAX_BYTES >> 20);
        return NULL;
    }
    const char *const encoding = wide_encoding(bytes, size);
    if (!encoding)
        return tidy(name, bytes, size, error);

    gsize length = 0;
    g_autofree char *narrow =
        g_convert(bytes, (gssize)size, "UTF-8", encoding, NULL, &length, NULL);
    if (!narrow) {
        es_error(error, ES_ERROR_USAGE, "%s: this starts as %s but is not; save it as UTF-8 text",
                 name, encoding);
        return NULL;
    }
    return tidy(name, narrow, length, error);
}

char *es_text_read(const char *path, GError **error)
{
    g_autofree char *name = g_filename_display_name(path);
    g_autofree char *bytes = g_malloc(ES_TEXT_MAX_BYTES + 1);
    FILE *const file = fopen(path, "rb");
    const size_t size = file ? fread(bytes, 1, ES_TEXT_MAX_BYTES + 1, file) : 0;
    const int cause = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    if (cause) {
        es_error(error, ES_ERROR_USAGE, "cannot read %s: %s", name, g_strerror(cause));
        return NULL;
    }
    return es_text_decode(name, bytes, size, error);
}

char *es_text_read_shared(MPI_Comm comm, const char *path, GError **error)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    GError *failure = NULL;
    g_autofree char *text = rank == 0 ? es_text_read(path, &failure) : NULL;
    if (!es_error_agree(comm, &failure)) {
        g_propagate_error(error, failure);
        return NULL;
    }
    int32_t length = text ? (int32_t)strlen(text) : 0;
    MPI_Bcast(&length, 1, MPI_INT32_T, 0, comm);
    if (!text)
        text = g_malloc0((size_t)length + 1);
    MPI_Bcast(text, length, MPI_CHAR, 0, comm);
    return g_steal_pointer(&text);
}
