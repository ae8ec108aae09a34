/* Writes an index file as a stream, one array after another. It appears whole or not at all.
 * Items are stored as they lie in memory, so give them fixed-width fields and no padding. */
#ifndef TP_REGISTRATION_TASKS_LOCATE_INDEX_WRITER_H
#define TP_REGISTRATION_TASKS_LOCATE_INDEX_WRITER_H

#include "core/files.h"
#include "registration/tasks/locate/index/layout.h"

typedef struct {
    tp_output output;
    tp_index_head head; /* `size` is what has been written, and is final after closing */
    tp_index_entry entries[TP_INDEX_MOST_ARRAYS];
    tp_buffer checksums;
    uint32_t checksum; /* of the block being written */
} tp_index_writer;

tp_status tp_index_writer_open(tp_index_writer *writer, const char *path, const char *kind,
                               tp_context *ctx);
/* Starts an array, and so ends the one before. */
tp_status tp_index_begin(tp_index_writer *writer, const char *name, size_t item_size,
                         tp_context *ctx);
/* Adds to the array last begun. */
tp_status tp_index_append(tp_index_writer *writer, const void *items, size_t count,
                          tp_context *ctx);
/* Both at once. */
tp_status tp_index_put(tp_index_writer *writer, const char *name, const void *items, size_t count,
                       size_t item_size, tp_context *ctx);
/* With TP_OK, completes the file. With any other status, removes it and returns that status.
 * Harmless after a failed open. */
tp_status tp_index_writer_close(tp_index_writer *writer, tp_status status, tp_context *ctx);

#endif
