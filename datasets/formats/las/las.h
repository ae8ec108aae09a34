/* What the formats LAS and LAZ do; they differ only in how the point records are stored. */
#ifndef TP_DATASETS_FORMATS_LAS_LAS_H
#define TP_DATASETS_FORMATS_LAS_LAS_H

#include "datasets/formats/format.h"
#include "datasets/formats/las/header.h"

#define TP_LAS_FAMILY "LAS"

/* The `native` part of a cloud's header. */
typedef struct {
    tp_las_header header;
    tp_las_field *fields; /* one for each attribute; of merged files, only their extra bytes */
    size_t field_count;
    const tp_source *source; /* holds the contents of the header's records; NULL if merged */
} tp_las_native;

tp_status tp_las_open(tp_reader *reader, tp_context *ctx);
tp_status tp_las_read(tp_reader *reader, tp_context *ctx);
void tp_las_close(tp_reader *reader);

tp_status tp_las_begin(tp_writer *writer, bool compressed, tp_context *ctx);
tp_status tp_las_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx);
tp_status tp_las_finish(tp_writer *writer, tp_context *ctx);
void tp_las_release(tp_writer *writer);
tp_status tp_las_combine(tp_header *merged, const tp_reader *input, tp_arena *arena,
                         tp_context *ctx);

/* What the two rows of the format table share. */
#define TP_LAS_FAMILY_MEMBERS                                                                   \
    .random_access = true, .sets_flags = true, .combine = tp_las_combine, .open = tp_las_open,  \
    .read = tp_las_read, .close = tp_las_close, .write = tp_las_write, .finish = tp_las_finish, \
    .release = tp_las_release

#endif
