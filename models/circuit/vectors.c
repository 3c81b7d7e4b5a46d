#include "models/circuit/vectors.h"

#include <inttypes.h>

bool es_vectors_read(es_vectors *vectors, es_reader *reader, uint32_t width)
{
    if (!es_reader_start(reader) ||
        !(vectors->values = es_reader_alloc(reader, reader->file->size, sizeof(bool))))
        return false;
    size_t used = 0;
    for (es_span line; es_reader_next(reader, &line);) {
        const size_t before = used;
        for (es_span rest = es_span_cut(&line, '#'); rest.at < rest.end; rest.at++) {
            if (es_span_starts(rest, "01"))
                vectors->values[used++] = *rest.at == '1';
            else if (!es_span_starts(rest, " \t,;_\""))
                return es_reader_refuse(reader, reader->line,
                                        "a vector has only 0s and 1s, but here is '%s'",
                                        es_reader_quote(reader, rest));
        }
        if (used > before && used - before != width)
            return es_reader_refuse(reader, reader->line,
                                    "the vector has a length of %zu, but the netlist's count of "
                                    "inputs is %" PRIu32,
                                    used - before, width);
        vectors->count += used > before;
    }
    return vectors->count > 0 || es_reader_refuse(reader, 0, "it has no vector");
}
