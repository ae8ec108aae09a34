#include "datasets/formats/text/table.h"

#include <inttypes.h>
#include <stdlib.h>

#include "datasets/formats/text/table_sample.h"

size_t tp_match_headings(size_t *columns, const tp_heading **twice, const tp_heading *headings,
                         size_t count, tp_wanted wanted)
{
    size_t found = 0;
    *twice = NULL;
    for (size_t i = 0; i < wanted.count; i++) {
        const tp_heading *tie = NULL;
        size_t best = SIZE_MAX;
        columns[i] = TP_NO_COLUMN;
        for (size_t column = 0; column < count; column++) {
            size_t rank = tp_heading_among(&headings[column], wanted.keys[i]);
            if (rank == best)
                tie = &headings[column];
            if (rank && rank < best)
                best = rank, columns[i] = column, tie = NULL;
        }
        found += columns[i] != TP_NO_COLUMN;
        *twice = tie ? tie : *twice;
    }
    return found;
}

tp_status tp_text_table_open(tp_text_table *table, tp_source *source, tp_wanted wanted,
                             tp_context *ctx)
{
    *table = (tp_text_table){.wanted = wanted};
    tp_status status = tp_lines_open(&table->lines, source, ctx);
    if (status == TP_OK)
        status = tp_text_table_learn(table, ctx);
    if (status == TP_OK)
        status = tp_lines_seek(&table->lines, table->start, ctx);
    if (status != TP_OK)
        tp_text_table_close(table);
    return status;
}

static tp_status check_count(const tp_text_table *table, tp_context *ctx)
{
    if (table->rows < table->claimed)
        return TP_FAIL_LINE(&table->lines, ctx,
                            "cut off after %" PRIu64 " rows: the count above them claims %" PRIu64,
                            table->rows, table->claimed);
    return TP_OK;
}

/* Files that were joined end to end repeat their headings. */
static bool repeats_headings(const tp_text_table *table)
{
    const tp_row *row = &table->row;
    for (size_t i = 0; i < table->wanted.count; i++) {
        if (!table->named || table->columns[i] >= row->count)
            return false;
        tp_heading heading = tp_parse_heading(row->cells[table->columns[i]].span);
        if (!tp_heading_among(&heading, table->wanted.keys[i]))
            return false;
    }
    return true;
}

static tp_status check_width(const tp_text_table *table, tp_context *ctx)
{
    const tp_row *row = &table->row;
    size_t last = 0;
    for (size_t i = 0; i < table->wanted.count; i++)
        last = TP_MAX(last, table->columns[i]);
    bool cut = table->lines.unfinished;
    /* A last column of text may hold the separator itself. */
    const bool ends_in_words =
        row->filled > table->width && !tp_text_table_is_numeric(table, table->width - 1) &&
        !(table->names_may_shift && row->cells[table->width - 1].kind == TP_CELL_NUMBER);
    if (row->count >= table->needed && !(cut && row->filled <= last) &&
        (row->filled <= table->width || ends_in_words))
        return TP_OK;
    bool more = row->filled > table->width;
    return TP_FAIL_LINE(
        &table->lines, ctx, "%s%zu values in '%.*s', where the table has %zu columns%s",
        cut && !more ? "cut off: " : "", row->filled, TP_SHOW(table->lines.line), table->width,
        more && table->separator == ','  ? "; is a comma part of a number?"
        : more && table->names_may_shift ? "; put names with spaces in quotes"
                                         : "");
}

/* Deals with a line that is not simply a full row of numbers. */
static tp_status examine_line(bool *is_row, tp_text_table *table, tp_context *ctx)
{
    const tp_row *row = &table->row;
    tp_span body;
    uint64_t count;
    *is_row = false;
    if (!row->filled || tp_is_comment(&body, table->lines.line) ||
        (!row->numbers && repeats_headings(table)))
        return TP_OK;
    if (table->counted && row->filled == 1 && tp_span_count(&count, row->cells[0].span)) {
        TP_TRY(check_count(table, ctx));
        table->claimed = table->rows + count;
        return TP_OK;
    }
    if (tp_span_among(row->cells[0].span, "total totals total: sum sum: average average:"))
        return TP_FAIL_LINE(&table->lines, ctx,
                            "'%.*s' seems to sum up the rows above it; remove the line",
                            TP_SHOW(table->lines.line));
    *is_row = true;
    return check_width(table, ctx);
}

bool tp_text_table_next(tp_status *status, tp_text_table *table, tp_context *ctx)
{
    tp_row *row = &table->row;
    while (tp_lines_next(status, &table->lines, ctx)) {
        *status = tp_row_split(row, table->lines.line, table->separator, ctx);
        bool is_row = true;
        if (*status == TP_OK && (row->numbers != table->width || row->count != table->width))
            *status = examine_line(&is_row, table, ctx);
        if (*status == TP_OK && is_row) {
            table->rows++;
            return true;
        }
    }
    if (*status == TP_OK)
        *status = check_count(table, ctx);
    return false;
}

void tp_text_table_close(tp_text_table *table)
{
    tp_lines_close(&table->lines);
    tp_row_free(&table->row);
    free(table->headings);
    free(table->samples);
    *table = (tp_text_table){0};
}
