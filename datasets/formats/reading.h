/* What a user says of the clouds to be read: the options --columns, --units and --range. */
#ifndef TP_DATASETS_FORMATS_READING_H
#define TP_DATASETS_FORMATS_READING_H

#include "datasets/formats/points.h"
#include "datasets/formats/text/lines.h"

/* Zeroed, it says nothing. */
typedef struct {
    const char *columns;         /* names between commas; borrowed */
    tp_unit unit, vertical_unit; /* for a file that states none */
    double nearest_m, farthest_m;
    unsigned appearance; /* what a loaded cloud keeps for a network: see geometry/appearance.h */
} tp_reading;

/* Each text may be NULL or "". `units` is "ft", or "ft/m" with a second for z; `range` is
 * "MIN,MAX". */
tp_status tp_reading_parse(tp_reading *reading, const char *columns, const char *units,
                           const char *range, tp_context *ctx);

static inline bool tp_reading_has_range(const tp_reading *reading)
{
    return reading->farthest_m > 0;
}

static inline tp_reading tp_reading_without_range(const tp_reading *reading)
{
    return (tp_reading){reading->columns, reading->unit, .vertical_unit = reading->vertical_unit};
}

/* How many columns it names, and the name of one. "_" stands for a column to pass over. */
size_t tp_reading_column_count(const tp_reading *reading);
tp_span tp_reading_column(const tp_reading *reading, size_t column);

#endif
