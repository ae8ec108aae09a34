#include "datasets/listing.h"

#include <math.h>
#include <string.h>

tp_status tp_listing_open(tp_listing *listing, const char *path, tp_context *ctx)
{
    *listing = (tp_listing){.source.path = path, .where.source = &listing->source};
    tp_status status = tp_read_text(&listing->text, path, TP_MAX_LISTING_BYTES, ctx);
    if (status != TP_OK)
        tp_listing_close(listing);
    return status;
}

bool tp_listing_next(tp_status *status, tp_listing *listing, tp_context *ctx)
{
    while (*status == TP_OK && listing->next < listing->text.size) {
        const char *start = listing->text.data + listing->next;
        tp_span line = {start, strcspn(start, "\n")};
        listing->next += line.size + 1;
        listing->where.place.line++;
        listing->comment = tp_is_comment(&line, line);
        listing->line = tp_span_trim(line);
        *status = tp_row_split_best(&listing->row, line, ctx);
        if (*status == TP_OK && listing->row.filled)
            return true;
    }
    return false;
}

tp_status tp_listing_numbers(double *numbers, tp_listing *listing, size_t first, size_t count,
                             tp_context *ctx)
{
    for (size_t i = 0; i < count; i++) {
        TP_TRY(tp_row_number(&numbers[i], &listing->row, first + i, &listing->where, ctx));
        if (!isfinite(numbers[i]))
            return TP_FAIL_LINE(&listing->where, ctx, "'%.*s' in column %zu is not a finite number",
                                TP_SHOW(listing->row.cells[first + i].span), first + i + 1);
    }
    return TP_OK;
}

tp_span tp_listing_name(const tp_listing *listing, size_t first, size_t last)
{
    tp_span from = listing->row.cells[first].span, to = listing->row.cells[last].span;
    return (tp_span){from.text, (size_t)(to.text + to.size - from.text)};
}

tp_status tp_listing_blame(tp_status status, const tp_listing *listing, tp_context *ctx)
{
    if (status != TP_OK)
        tp_lines_blame(&listing->where, ctx);
    return status;
}

void tp_listing_close(tp_listing *listing)
{
    tp_buffer_free(&listing->text);
    tp_row_free(&listing->row);
}
