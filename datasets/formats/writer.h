/* Writes a cloud a chunk at a time, in the format that the file's name asks for. The file appears
 * whole or not at all.
 *
 * A writer is told about all the points before it gets the first, so that it can choose scales and
 * types that lose nothing. */
#ifndef TP_DATASETS_FORMATS_WRITER_H
#define TP_DATASETS_FORMATS_WRITER_H

#include "core/files.h"
#include "core/memory.h"
#include "datasets/formats/points.h"

typedef struct tp_format tp_format;
typedef struct tp_deflater tp_deflater;

/* Borrowed until the writer is closed. */
typedef struct {
    const tp_header *header;   /* its `records` do not matter, nor its `scans` but to E57 */
    const tp_summary *summary; /* of exactly the points that will come */
    bool moved;                /* to another frame than that of the header's `native` part */
    bool relabelled;           /* the header's system is not the one in its `native` part */
    /* The coordinates are exactly those that were read, so the grid of their file loses nothing. */
    bool as_read;
} tp_contents;

typedef struct {
    const tp_format *format;
    const char *path;
    tp_contents contents;
    uint64_t written; /* points, before the current chunk */
    tp_output output; /* a format with `random_access` may use and seek the stream itself */
    tp_arena arena;   /* freed on closing */
    void *state;

    tp_deflater *deflater;
    tp_buffer lost;
} tp_writer;

tp_status tp_writer_open(tp_writer *writer, const char *path, const tp_contents *contents,
                         tp_context *ctx);
/* A chunk may have any size. */
tp_status tp_writer_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx);
/* With TP_OK, completes the file. With any other status, removes it and returns that status.
 * Harmless after a failed open. */
tp_status tp_writer_close(tp_writer *writer, tp_status status, tp_context *ctx);

/* For formats: appends bytes, gzipped if the name ends in .gz. */
tp_status tp_writer_put(tp_writer *writer, const void *bytes, size_t size, tp_context *ctx);
/* For formats: notes something that the file cannot hold, such as an attribute's name. They make
 * one warning when the file is complete. */
void tp_writer_lose(tp_writer *writer, const char *what);

#endif
