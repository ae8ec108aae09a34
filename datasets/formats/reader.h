/* Reads a cloud of any format and size, a chunk at a time:
 *
 *     tp_reader reader;
 *     tp_status status = tp_reader_open(&reader, path, NULL, ctx);
 *     while (tp_reader_next(&status, &reader, ctx))
 *         use(&reader.chunk);
 *     tp_reader_close(&reader);
 *
 * Points come in the file's order and units, finite, and with their scan's pose applied. */
#ifndef TP_DATASETS_FORMATS_READER_H
#define TP_DATASETS_FORMATS_READER_H

#include "core/memory.h"
#include "datasets/formats/points.h"
#include "datasets/formats/source.h"

typedef struct tp_format tp_format;

/* Zeroed, these ask for the coordinates of every scan. */
typedef struct {
    bool attributes; /* fill the chunks' columns too */
    bool one_scan;   /* only scan number `scan`, in its own frame */
    size_t scan;
    uint64_t scan_position;  /* that scan's `position`, if an earlier opening gave it; else 0 */
    bool no_pose_warnings;   /* the caller judges the poses itself */
    const char *verb;        /* names the task in progress reports; NULL for "reading" */
    const tp_format *format; /* NULL to tell it by content, then by name */
} tp_read_options;

typedef struct {
    const tp_format *format;
    tp_header header; /* lists the attributes even if they were not asked for */
    tp_chunk chunk;
    uint64_t records_read, dropped; /* so far; `dropped` counts the NaN and invalid ones */

    /* For the format. */
    const char *path;
    tp_read_options options;
    tp_source source;
    size_t capacity; /* of the chunk; `open` may change it */
    tp_arena arena;  /* freed on closing */
    void *state;

    size_t attribute_capacity, scan_capacity;
    const char *task;
    bool ended;
} tp_reader;

/* `options` may be NULL. `path` is borrowed, and the reader must stay where it is. */
tp_status tp_reader_open(tp_reader *reader, const char *path, const tp_read_options *options,
                         tp_context *ctx);
/* Puts at least one point in `reader->chunk`, where the caller may change it. False at the end,
 * on a failure, and if `*status` already holds one. Reports progress. */
bool tp_reader_next(tp_status *status, tp_reader *reader, tp_context *ctx);
/* Harmless after a failed open. */
void tp_reader_close(tp_reader *reader);

/* For a format's `open`. A name that is taken gets a number; a long one is cut. */
tp_status tp_reader_add_attribute(tp_reader *reader, const char *name, tp_scalar type,
                                  tp_context *ctx);
/* Adds to the header's `unread`. */
tp_status tp_reader_leave_unread(tp_reader *reader, const char *what, tp_context *ctx);
/* Copies the name. */
tp_status tp_reader_add_scan(tp_reader *reader, const tp_file_scan *scan, tp_context *ctx);

#endif
