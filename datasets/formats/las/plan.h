/* Decides how a cloud is to be stored as LAS: its point format, where each attribute goes, and the
 * grid of its coordinates. */
#ifndef TP_DATASETS_FORMATS_LAS_PLAN_H
#define TP_DATASETS_FORMATS_LAS_PLAN_H

#include "datasets/formats/las/las.h"

typedef struct {
    tp_las_field field; /* its attribute's type is the column's */
    size_t column;
} tp_las_placement;

typedef struct {
    tp_las_layout layout;
    tp_las_placement *placements;
    size_t count;
    bool as_native;       /* the records are laid out as in the file that the cloud came from */
    tp_bytes descriptors; /* of the extra bytes, unless `as_native` */
    uint8_t returns_byte; /* for a cloud without returns: every point is the first of one */
} tp_las_plan;

/* `native` may be NULL. `extended` chooses between formats 0 to 5 and 6 to 10, unless the native
 * one still fits. What finds no place is noted on the writer. */
tp_status tp_las_plan_fields(tp_las_plan *plan, tp_writer *writer, const tp_las_native *native,
                             bool extended, tp_context *ctx);
/* Sets the header's scales, offsets and bounds. */
tp_status tp_las_plan_grid(tp_las_header *header, const tp_writer *writer,
                           const tp_las_native *native, tp_context *ctx);

/* The grid line nearest to a coordinate, which may be beyond 32 bits. */
static inline double tp_las_grid_index(const tp_las_header *header, size_t axis, double coordinate)
{
    return rint((coordinate - header->offset[axis]) / header->scale[axis]);
}

#endif
