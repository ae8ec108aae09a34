/* The fields in which an E57 file stores a cloud's points. Each takes whole bytes. */
#ifndef TP_DATASETS_FORMATS_E57_PROTOTYPE_H
#define TP_DATASETS_FORMATS_E57_PROTOTYPE_H

#include "datasets/formats/writer.h"

typedef struct {
    char name[TP_NAME_SIZE + 16];
    tp_scalar type;
    int attribute; /* -1 for a coordinate */
    double offset; /* added to the attribute's values */
} tp_e57_column;

/* The coordinates come first, and then the normal if there is one. */
typedef struct {
    tp_e57_column *columns;
    size_t count, record_size;
    bool has_normals, has_intensity;
    double full_colour; /* 0 without colours */
} tp_e57_prototype;

/* In the writer's arena. What finds no place is noted on the writer. */
tp_status tp_e57_plan_prototype(tp_e57_prototype *prototype, tp_writer *writer,
                                tp_scalar coordinates, tp_context *ctx);
void tp_e57_describe_prototype(tp_buffer *xml, const tp_e57_prototype *prototype);
/* Turns values of the type into what is stored: an integer's distance from the least of its type.
 */
void tp_e57_encode(uint8_t *values, tp_scalar type, size_t count);

#endif
