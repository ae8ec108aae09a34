/* The table at the end of a LAZ file, which gives each chunk's size. It is itself compressed, and
 * is read and written an entry at a time. */
#ifndef TP_DATASETS_FORMATS_LAZ_TABLE_H
#define TP_DATASETS_FORMATS_LAZ_TABLE_H

#include "datasets/formats/laz/scheme.h"
#include "datasets/formats/laz/stream.h"

/* The point data begins with the table's offset; the table with a zero and its length. */
enum { TP_LAZ_POINTER_SIZE = 8, TP_LAZ_TABLE_HEAD_SIZE = 8 };

/* Zero it, then start the stream. */
typedef struct {
    tp_laz_stream stream;
    tp_laz_integers sizes;
    uint32_t points, bytes; /* of the latest entry */
} tp_laz_table;

/* In the direction of the stream. */
static inline void tp_laz_table_entry(tp_laz_table *table, const tp_laz_scheme *scheme,
                                      uint32_t points, uint32_t bytes)
{
    table->points =
        scheme->chunk_points != TP_LAZ_VARIABLE_CHUNKS
            ? scheme->chunk_points
            : tp_laz_rare_integer(&table->stream, &table->sizes, 0, 32, table->points, points);
    table->bytes = tp_laz_rare_integer(&table->stream, &table->sizes, 1, 32, table->bytes, bytes);
}

#endif
