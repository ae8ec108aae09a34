/* Points stored as records of typed fields, in binary or as lines of text: what PLY, PCD and KITTI
 * files have in common. */
#ifndef TP_DATASETS_FORMATS_RECORDS_H
#define TP_DATASETS_FORMATS_RECORDS_H

#include "datasets/formats/format.h"
#include "datasets/formats/text/row.h"

#define TP_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

typedef enum {
    TP_FIELD_X,
    TP_FIELD_Y,
    TP_FIELD_Z,
    TP_FIELD_ATTRIBUTE,
    TP_FIELD_RGB,         /* blue, green and red in the low bytes of four; three attributes */
    TP_FIELD_RGBA,        /* the same, and alpha */
    TP_FIELD_COLOUR_BYTE, /* only written: a channel of any depth as a byte */
    TP_FIELD_LIST,        /* a count, then that many items, which are passed over */
    TP_FIELD_UNUSED
} tp_field_role;

typedef struct {
    tp_field_role role;
    tp_scalar type, count_type; /* the latter of a list */
    size_t offset;              /* in a binary record, with its lists left out */
    size_t attribute;           /* the first that it fills */
} tp_field;

/* A zeroed layout is empty. */
typedef struct {
    tp_field *fields;
    size_t count, capacity;
    size_t stride; /* bytes of a record, with its lists left out */
    bool has_axis[3], has_lists;
    bool big_endian;
} tp_layout;

/* Appends the field, whose offset it sets. */
tp_status tp_layout_add(tp_layout *layout, tp_field field, const char *path, tp_context *ctx);
/* Appends a coordinate, if the name is that of one, or else a new attribute of the reader. */
tp_status tp_layout_add_named(tp_layout *layout, tp_reader *reader, tp_span name, tp_scalar type,
                              tp_context *ctx);
/* The same under the name that the user gave to this column. */
tp_status tp_layout_add_given(tp_layout *layout, tp_reader *reader, size_t column, tp_scalar type,
                              tp_context *ctx);
/* Fails unless the records have x, y and z. */
tp_status tp_layout_check_axes(const tp_layout *layout, const char *path, tp_context *ctx);
/* The same if there are any, and fails unless the rest of the file can hold those claimed. */
tp_status tp_layout_check(const tp_layout *layout, const tp_reader *reader, bool text,
                          tp_context *ctx);
void tp_layout_free(tp_layout *layout);

/* Copies `count` values of `size` bytes between strided arrays, which may be the same one. */
void tp_copy_values(uint8_t *to, size_t to_stride, const uint8_t *from, size_t from_stride,
                    size_t size, size_t count, bool swap_bytes);
double tp_stored_value(const uint8_t *bytes, tp_scalar type, bool big_endian);

/* How many of the header's records the next chunk takes. */
size_t tp_records_wanted(const tp_reader *reader);
/* Fills one field of `count` points of the chunk, from `first` on, with values `stride` apart. */
void tp_unpack_field(tp_chunk *chunk, size_t first, size_t count, const tp_field *field,
                     const uint8_t *values, size_t stride, bool big_endian);
/* These fill the reader's chunk. */
tp_status tp_read_binary_records(tp_reader *reader, const tp_layout *layout, tp_context *ctx);
tp_status tp_read_text_records(tp_reader *reader, const tp_layout *layout, tp_lines *lines,
                               tp_row *row, tp_context *ctx);
/* Copies one binary record, without its lists, to `record`; passes over it if that is NULL. */
tp_status tp_take_record(uint8_t *record, tp_source *source, const tp_layout *layout,
                         const char *what, tp_context *ctx);
/* Warns if more than padding follows the last record. `lines` is NULL in a binary file. */
tp_status tp_check_nothing_follows(tp_reader *reader, tp_lines *lines, tp_context *ctx);

#endif
