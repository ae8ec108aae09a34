/* The attributes of an output: all that its inputs have, in types that hold them, with colours and
 * intensities on one scale. */
#ifndef TP_DATASETS_COPY_COLUMNS_H
#define TP_DATASETS_COPY_COLUMNS_H

#include "datasets/formats/reader.h"

/* A zeroed set is empty. */
typedef struct {
    tp_attribute *attributes;
    tp_range *ranges;
    size_t count;
    tp_limits intensity; /* that all the inputs state */

    size_t capacities[2];
    size_t *inputs_with; /* for each attribute, how many have it */
    size_t inputs_with_capacity;
    struct tp_input_levels *inputs;
    size_t input_count, input_capacity;
    bool levels_colour, levels_intensity; /* the inputs differ, and are brought to 16 bits */
    tp_range real_intensities;            /* of the inputs that have no limits and no counts */
} tp_columns;

/* For each input in turn, with the summary of its points. */
tp_status tp_columns_add(tp_columns *columns, const tp_reader *input, const tp_summary *summary,
                         tp_context *ctx);
/* After the last. With `limits_by_scan`, the output can state each scan's intensity limits. */
tp_status tp_columns_settle(tp_columns *columns, bool limits_by_scan, tp_context *ctx);
/* Adds a last attribute, which is the caller's to fill. It takes the place of one of that name. */
tp_status tp_columns_append(tp_columns *columns, const char *name, double most, tp_context *ctx);

/* Points `values[k]` at attribute k of the reader's chunk, for k below `count`: at the chunk's own
 * column if that will do, and else at `room[k]`, which it fills. */
void tp_columns_fill(void **values, void *const *room, size_t count, const tp_columns *columns,
                     size_t input, const tp_reader *reader);
/* The limits of a scan of that input, if they hold. */
tp_limits tp_columns_limits(const tp_columns *columns, size_t input, const tp_file_scan *scan);
void tp_columns_free(tp_columns *columns);

#endif
