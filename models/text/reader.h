/* Reading a model's input file line by line, and refusing it with its name and the line. */
#ifndef ES_TEXT_READER_H
#define ES_TEXT_READER_H

#include "ergosim.h"

/* A piece of the file's text. */
typedef struct es_span {
    const char *at, *end;
} es_span;

/* Start with {.file = &file}. */
typedef struct es_reader {
    const es_file *file;
    es_span rest;
    uint64_t line; /* the number of the last one read */
    char quoted[48];
    char error[1024];
} es_reader;

/* Refuses what is compressed, or is otherwise not text. */
bool es_reader_start(es_reader *reader);
/* Gives the next line, trimmed, or false after the last. Lines end in LF, CRLF or CR. */
bool es_reader_next(es_reader *reader, es_span *line);

/* Sets `error` to "FILE:LINE: cause", without the line if that is 0. Returns false. */
bool es_reader_refuse(es_reader *reader, uint64_t line, const char *format, ...) ES_PRINTF(3, 4);
/* The start of a span, fit for a message. It is valid until the next call. */
const char *es_reader_quote(es_reader *reader, es_span span);

/* Zeroed memory for `count` items. Without memory it refuses, and returns NULL. */
void *es_reader_alloc(es_reader *reader, size_t count, size_t size);
/* Returns `items`, moved if need be, with room for one more than `count`. That must have risen by
 * one since the last call. Without memory it refuses, frees `items` and returns NULL. */
void *es_reader_grow(es_reader *reader, void *items, size_t count, size_t size);

static inline size_t es_span_size(es_span span)
{
    return (size_t)(span.end - span.at);
}

es_span es_span_of(const char *text);
es_span es_span_trim(es_span span);
/* Takes what comes before `separator` off `rest`, and trims it. A space stands for any blanks. */
es_span es_span_cut(es_span *rest, char separator);
bool es_span_starts(es_span span, const char *characters); /* with one of them */
bool es_span_is(es_span span, const char *lower_case);     /* in either case */
/* Whether the span is only digits, whose number fits. */
bool es_span_number(es_span span, uint64_t *number);

#endif
