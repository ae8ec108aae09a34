/* The point records of LAS: which parts each point format has, and the fields in them. */
#ifndef TP_DATASETS_FORMATS_LAS_RECORD_H
#define TP_DATASETS_FORMATS_LAS_RECORD_H

#include "datasets/formats/points.h"

enum { TP_LAS_LAST_FORMAT = 10, TP_LAS_MAX_EXTRA_BYTES = 4000 };
enum { TP_LAS_MAX_STANDARD_FIELDS = 32, TP_LAS_DESCRIPTOR_SIZE = 192 };

/* In the order of the record. The core of formats 6 to 10 includes the time. */
typedef enum {
    TP_LAS_CORE,
    TP_LAS_TIME,
    TP_LAS_RGB,
    TP_LAS_INFRARED,
    TP_LAS_WAVE,
    TP_LAS_EXTRA,
    TP_LAS_PARTS
} tp_las_part;

typedef struct {
    unsigned format;
    bool extended; /* formats 6 to 10 */
    size_t size;
    size_t part_at[TP_LAS_PARTS], part_size[TP_LAS_PARTS]; /* an absent part has no size */
} tp_las_layout;

tp_las_layout tp_las_layout_of(unsigned format, size_t extra_bytes);

/* Where a record keeps an attribute. */
typedef struct {
    tp_attribute attribute;
    tp_scalar stored;
    size_t at;
    unsigned shift, bits; /* if it is only part of a byte */
    double scale, offset; /* value = stored * scale + offset; a scale of 0 leaves it as stored */
    const uint8_t *descriptor; /* of described extra bytes, of which this is */
    size_t item;               /* this one; else NULL */
} tp_las_field;

/* Lists the fields of every part but the extra bytes, and returns their number. */
size_t tp_las_standard_fields(tp_las_field *fields, const tp_las_layout *layout);
/* Lists fields that cover the extra bytes, at most one a byte, and returns their number. Bytes
 * that `descriptors` leave out, or describe wrongly, get a field each; the latter sets `*sound` to
 * false. */
size_t tp_las_extra_fields(tp_las_field *fields, bool *sound, const tp_las_layout *layout,
                           const uint8_t *descriptors, size_t descriptor_count);
/* With the scale, offset, no-data value and description that the field has. Its name is cut to 32
 * bytes. */
void tp_las_describe(uint8_t descriptor[TP_LAS_DESCRIPTOR_SIZE], const tp_las_field *field);

/* Between records and a column of the attribute's type. Packing needs the field's bits zeroed. */
void tp_las_unpack(void *column, const tp_las_field *field, const uint8_t *records,
                   size_t record_size, size_t count);
void tp_las_pack(uint8_t *records, size_t record_size, const tp_las_field *field,
                 const void *column, size_t count);

#endif
