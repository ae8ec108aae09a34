/* Where the arrays of a legacy VTK file lie. Each is stored whole, one after another, as text or
 * in big-endian binary. */
#ifndef TP_DATASETS_FORMATS_VTK_SECTIONS_H
#define TP_DATASETS_FORMATS_VTK_SECTIONS_H

#include "datasets/formats/reader.h"

enum { TP_VTK_MOST_ARRAYS = 64 };

typedef struct {
    uint64_t position, count; /* of its values; the position is 0 if there is no such array */
    tp_scalar type;
    size_t components;
    size_t attribute; /* the first that it fills */
    double scale;     /* on its values */
} tp_vtk_array;

/* Before version 5 each cell is its number of corners and then those, and there are no offsets. */
typedef struct {
    uint64_t count;
    tp_vtk_array offsets, corners;
} tp_vtk_cells;

typedef enum { TP_VTK_POLYGONS, TP_VTK_STRIPS, TP_VTK_MIXED, TP_VTK_CELL_KINDS } tp_vtk_cell_kind;
/* Types of mixed cells. */
enum {
    TP_VTK_TRIANGLE = 5,
    TP_VTK_STRIP = 6,
    TP_VTK_POLYGON = 7,
    TP_VTK_PIXEL = 8,
    TP_VTK_QUAD = 9
};

typedef struct {
    bool text;
    tp_vtk_array points, cell_types, attributes[TP_VTK_MOST_ARRAYS];
    size_t array_count;
    tp_vtk_cells cells[TP_VTK_CELL_KINDS];
} tp_vtk_sections;

/* Goes through the whole file, and fills in the reader's header. */
tp_status tp_vtk_find_sections(tp_vtk_sections *sections, tp_reader *reader, tp_context *ctx);
/* The next value of an array, where the source stands. */
tp_status tp_vtk_value(double *value, tp_source *source, const tp_vtk_array *array, bool text,
                       tp_context *ctx);

#endif
