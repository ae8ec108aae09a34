/* Reads the points of a mobile survey with their times, in metres, as tp_reader does. */
#ifndef TP_DATASETS_TIMED_H
#define TP_DATASETS_TIMED_H

#include "datasets/formats/reader.h"

typedef struct {
    tp_reader reader;
    tp_vec3d metres; /* in a unit of the file */
    size_t column;   /* of the times */
} tp_timed_reader;

/* The attribute that holds each point's time: gps_time, or else one named like it. */
tp_status tp_find_times(size_t *column, const tp_header *header, const char *path, tp_context *ctx);

/* The points are those for registration. A range plays no part, since the scanner moves.
 * Close it with tp_reader_close(&timed->reader), whatever this returns. */
tp_status tp_timed_open(tp_timed_reader *timed, const char *path, const tp_reading *reading_or_null,
                        const char *verb, tp_context *ctx);

/* From the headers alone: that the files all have times, one coordinate system, and one unit,
 * which is `*metres`. */
tp_status tp_check_timed_files(tp_vec3d *metres, const char *const *paths, size_t count,
                               const tp_reading *reading_or_null, tp_context *ctx);

static inline tp_vec3d tp_timed_point(const tp_timed_reader *timed, size_t i)
{
    tp_vec3d p = timed->reader.chunk.points[i];
    return (tp_vec3d){p.x * timed->metres.x, p.y * timed->metres.y, p.z * timed->metres.z};
}

/* May be NaN. */
static inline double tp_timed_time(const tp_timed_reader *timed, size_t i)
{
    return tp_scalar_get(timed->reader.chunk.columns[timed->column],
                         timed->reader.header.attributes[timed->column].type, i);
}

#endif
