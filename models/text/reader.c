#include "models/text/reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *mark, *cause;
} signatures[] = {
    {"\x1f\x8b", "it is compressed: unpack it with gunzip"},
    {"BZh9", "it is compressed: unpack it with bunzip2"},
    {"\xfd\x37zXZ", "it is compressed: unpack it with unxz"},
    {"\x28\xb5\x2f\xfd", "it is compressed: unpack it with unzstd"},
    {"PK\x03\x04",
     "it is compressed, as a zip archive or a workbook: unpack it or save it as text"},
    {"\xff\xfe", "it is UTF-16 or UTF-32: save it as UTF-8"},
    {"\xfe\xff", "it is UTF-16: save it as UTF-8"},
};

static const char byte_order_mark[] = "\xef\xbb\xbf";

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static bool has_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* At the start of a line, such a cell would pass for a comment, and its row be lost. */
static bool check_cells(es_reader *reader)
{
    static const char *const errors[] = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!"};
    es_reader ahead = *reader;
    for (es_span line; es_reader_next(&ahead, &line);)
        for (size_t i = 0; *line.at == '#' && i < sizeof errors / sizeof *errors; i++)
            if (has_prefix(line.at, errors[i]))
                return es_reader_refuse(reader, ahead.line, "%s is a spreadsheet's error",
                                        errors[i]);
    return true;
}

bool es_reader_start(es_reader *reader)
{
    const es_file *const file = reader->file;
    for (size_t i = 0; i < sizeof signatures / sizeof *signatures; i++)
        if (has_prefix(file->text, signatures[i].mark))
            return es_reader_refuse(reader, 0, "%s", signatures[i].cause);
    if (strlen(file->text) < file->size)
        return es_reader_refuse(reader, 0, "it has a zero byte, so it is not ASCII or UTF-8 text");
    const size_t mark = has_prefix(file->text, byte_order_mark) ? strlen(byte_order_mark) : 0;
    reader->rest = (es_span){file->text + mark, file->text + file->size};
    reader->line = 0;
    if (es_span_starts(reader->rest, "<"))
        return es_reader_refuse(reader, 1, "it is HTML or XML, perhaps from a failed download");
    return check_cells(reader);
}

bool es_reader_next(es_reader *reader, es_span *line)
{
    es_span *const rest = &reader->rest;
    if (rest->at == rest->end)
        return false;
    const char *const end = rest->at + strcspn(rest->at, "\r\n");
    *line = es_span_trim((es_span){rest->at, end});
    rest->at = end + (*end == '\r');
    rest->at += *rest->at == '\n';
    reader->line++;
    return true;
}

bool es_reader_refuse(es_reader *reader, uint64_t line, const char *format, ...)
{
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    char place[24] = "";
    if (line > 0)
        snprintf(place, sizeof place, ":%" PRIu64, line);
    snprintf(reader->error, sizeof reader->error, "%.590s%s: %s", reader->file->path, place, cause);
    return false;
}

const char *es_reader_quote(es_reader *reader, es_span span)
{
    char *out = reader->quoted;
    for (; span.at < span.end && out < reader->quoted + sizeof reader->quoted - 4; span.at++)
        *out++ = is_blank(*span.at) ? ' ' : *span.at > ' ' && *span.at <= '~' ? *span.at : '?';
    snprintf(out, 4, "%s", span.at < span.end ? "..." : "");
    return reader->quoted;
}

static void *or_refuse(es_reader *reader, void *block)
{
    if (!block)
        es_reader_refuse(reader, 0, "there is not enough memory to read it");
    return block;
}

void *es_reader_alloc(es_reader *reader, size_t count, size_t size)
{
    return or_refuse(reader, calloc(count > 0 ? count : 1, size));
}

/* The room doubles whenever the count is a power of two. */
void *es_reader_grow(es_reader *reader, void *items, size_t count, size_t size)
{
    if ((count & (count - 1)) != 0)
        return items;
    void *const moved = count < SIZE_MAX / 4 / size ? realloc(items, (2 * count + 1) * size) : NULL;
    if (!moved)
        free(items);
    return or_refuse(reader, moved);
}

es_span es_span_of(const char *text)
{
    return (es_span){text, text + strlen(text)};
}

es_span es_span_trim(es_span span)
{
    while (span.at < span.end && is_blank(*span.at))
        span.at++;
    while (span.at < span.end && is_blank(span.end[-1]))
        span.end--;
    return span;
}

es_span es_span_cut(es_span *rest, char separator)
{
    es_span piece = {rest->at, rest->at};
    while (piece.end < rest->end &&
           (separator == ' ' ? !is_blank(*piece.end) : *piece.end != separator))
        piece.end++;
    *rest = es_span_trim((es_span){piece.end + (piece.end < rest->end), rest->end});
    return es_span_trim(piece);
}

bool es_span_starts(es_span span, const char *characters)
{
    return span.at < span.end && strchr(characters, *span.at);
}

bool es_span_is(es_span span, const char *lower_case)
{
    for (; span.at < span.end && *lower_case; span.at++, lower_case++)
        if ((*span.at >= 'A' && *span.at <= 'Z' ? *span.at - 'A' + 'a' : *span.at) != *lower_case)
            return false;
    return span.at == span.end && !*lower_case;
}

bool es_span_number(es_span span, uint64_t *number)
{
    *number = 0;
    for (const char *at = span.at; at < span.end; at++) {
        const uint64_t digit = (uint64_t)(*at - '0');
        if (digit > 9 || *number > (UINT64_MAX - digit) / 10)
            return false;
        *number = 10 * *number + digit;
    }
    return span.at < span.end;
}
