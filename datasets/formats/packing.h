/* Turns chunks into little-endian records or lines of text: what our writers have in common. */
#ifndef TP_DATASETS_FORMATS_PACKING_H
#define TP_DATASETS_FORMATS_PACKING_H

#include "datasets/formats/records.h"

/* Floats only if they lose less than `tolerance` and little of the cloud's extent; of what may be
 * degrees, nothing. */
tp_scalar tp_coordinate_type(const tp_contents *contents, double tolerance);

/* How to write a record. Its fields are coordinates, attributes and TP_FIELD_RGB or RGBA, whose
 * channels come from the attributes named red, green, blue and alpha. */
typedef struct {
    tp_layout layout;
    char separator; /* 0 for binary */
    tp_buffer pending;
} tp_packer;

/* Makes a packer the writer's state, with fields for x, y and z. Notes a coordinate system as
 * lost: none of these formats has a place for one. */
tp_status tp_packer_begin(tp_packer **packer, tp_writer *writer, tp_scalar coordinate_type,
                          tp_context *ctx);
/* Writes what is pending, such as a header. */
tp_status tp_packer_flush(tp_writer *writer, tp_context *ctx);
/* These two serve as a format's `write` and `release`. */
tp_status tp_packer_write(tp_writer *writer, const tp_chunk *chunk, tp_context *ctx);
void tp_packer_release(tp_writer *writer);

#endif
