/* The bytes of an input file, buffered, and inflated if the file is gzipped. */
#ifndef TP_DATASETS_FORMATS_SOURCE_H
#define TP_DATASETS_FORMATS_SOURCE_H

#include <stdint.h>

#include "core/context.h"

typedef struct tp_inflater tp_inflater;

/* Positions count inflated bytes. A zeroed source is closed. */
typedef struct {
    const char *path; /* borrowed */
    uint64_t size;    /* of the file on disk */
    bool gzipped;

    int file;
    uint64_t file_position;
    tp_inflater *inflater;
    uint8_t *window; /* holds the bytes from `window_position` on; those before `next` are used */
    uint64_t window_position;
    size_t next, end, capacity;
    bool ended;
} tp_source;

typedef struct {
    const uint8_t *data;
    size_t size;
} tp_bytes;

tp_status tp_source_open(tp_source *source, const char *path, tp_context *ctx);
void tp_source_close(tp_source *source);

/* Shows the next bytes without using them: `wanted` or more, and fewer only where the file ends.
 * They stay valid until the next peek, read or seek. */
tp_status tp_source_peek(tp_bytes *bytes, tp_source *source, size_t wanted, tp_context *ctx);

/* Uses `size` of the bytes that the last peek showed. */
static inline void tp_source_advance(tp_source *source, size_t size)
{
    source->next += size;
}

static inline uint64_t tp_source_position(const tp_source *source)
{
    return source->window_position + source->next;
}

/* These fail with "path: cut off at byte N, in <what>" if the file is too short. */
tp_status tp_source_read(void *bytes, tp_source *source, size_t size, const char *what,
                         tp_context *ctx);
tp_status tp_source_seek(tp_source *source, uint64_t position, const char *what, tp_context *ctx);

/* Inflates a gzipped file into a nameless temporary one, after which it counts as plain. */
tp_status tp_source_make_plain(tp_source *source, tp_context *ctx);
/* For plain files only. Leaves the position alone, and may be called from several threads. */
tp_status tp_source_read_at(void *bytes, const tp_source *source, uint64_t position, size_t size,
                            const char *what, tp_context *ctx);

/* The most bytes that can follow the position: exact for a plain file. Test a header's claims
 * against it before allocating. */
uint64_t tp_source_most_left(const tp_source *source);
/* How much of the file on disk has been read, from 0 to 1. */
double tp_source_fraction(const tp_source *source);
/* Inflates what is left of a gzipped file, because its checksum comes last. */
tp_status tp_source_verify(tp_source *source, tp_context *ctx);

#endif
