/* A small text file, such as a list of poses or pairs, taken a line at a time. */
#ifndef TP_DATASETS_LISTING_H
#define TP_DATASETS_LISTING_H

#include "datasets/formats/text/row.h"

enum { TP_MAX_LISTING_BYTES = 64 << 20 };

typedef struct {
    tp_buffer text;
    tp_span line; /* trimmed; of a comment, what follows its marks */
    bool comment;
    tp_row row;     /* the line, cut at the separator that gives the most numbers */
    tp_lines where; /* for TP_FAIL_LINE and tp_row_number */
    tp_source source;
    size_t next;
} tp_listing;

/* The listing must stay where it is. */
tp_status tp_listing_open(tp_listing *listing, const char *path, tp_context *ctx);
/* Moves to the next line with anything in it. False at the end, on a failure, and if `*status`
 * already holds one. */
bool tp_listing_next(tp_status *status, tp_listing *listing, tp_context *ctx);
/* `count` cells of the row from `first` on, none of them missing. */
tp_status tp_listing_numbers(double *numbers, tp_listing *listing, size_t first, size_t count,
                             tp_context *ctx);
/* Cells `first` to `last` as one name, with what stood between them. */
tp_span tp_listing_name(const tp_listing *listing, size_t first, size_t last);
/* Passes a status on, with the current line's place before the message of a failure. */
tp_status tp_listing_blame(tp_status status, const tp_listing *listing, tp_context *ctx);
/* Harmless after a failed open. */
void tp_listing_close(tp_listing *listing);

#endif
