/* Learns a table's shape from its first lines: the separator, where the rows start, the headings,
 * and which columns are the wanted ones. */
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "datasets/formats/text/table_sample.h"

enum { SAMPLE_BYTES = 1 << 18 };

static tp_status take_sample(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    tp_status status = TP_OK;
    size_t rows = 0;
    while (rows < TP_SAMPLE_ROWS && s->count - rows < TP_MAX_LINES_ABOVE &&
           s->text.size < SAMPLE_BYTES && tp_lines_next(&status, &table->lines, ctx)) {
        tp_span body;
        bool comment = tp_is_comment(&body, table->lines.line);
        if (memchr(body.text, '\0', body.size))
            return TP_FAIL_LINE(&table->lines, ctx, "not text: the line holds a zero byte");
        TP_TRY(tp_row_split_best(&table->row, body, ctx));
        if (!table->row.filled)
            continue;
        rows += !comment && table->row.numbers >= table->wanted.count;
        if (comment || !table->row.numbers)
            tp_read_units_comment(&table->units, body, table->lines.source->path, ctx);
        s->lines[s->count++] =
            (tp_sampled_line){s->text.size, body.size, table->lines.place, comment};
        tp_buffer_append(&s->text, body.text, body.size);
    }
    table->start = table->lines.next;
    return s->text.failed ? TP_FAIL_MEMORY(ctx) : status;
}

static size_t count_values(const tp_row *row)
{
    size_t values = 0;
    for (size_t i = 0; i < row->count; i++)
        values += row->cells[i].kind <= TP_CELL_MISSING;
    return values;
}

/* As "CP 1" does. The number in it must not pass for a column. */
static bool has_name_with_space(const tp_row *row)
{
    for (const tp_cell *cell = row->cells; cell < row->cells + row->filled; cell++) {
        bool has_letter = false;
        for (size_t i = 0; cell->kind == TP_CELL_TEXT && i < cell->span.size; i++)
            has_letter |= !strchr("0123456789+-.,eE ", cell->span.text[i]);
        if (has_letter && memchr(cell->span.text, ' ', cell->span.size))
            return true;
    }
    return false;
}

/* The separator and width that put the most numbers into rows of one width. Spaces are no separator
 * where another one gives rows, and leaves names with spaces whole. */
static tp_status choose_separator(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    size_t widths[TP_COUNT(s->lines)], values[TP_COUNT(s->lines)], best = 0;
    size_t rows_with_names = 0;
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        size_t rows = 0;
        bool has_names = false;
        for (size_t i = 0; i < s->count; i++) {
            TP_TRY(tp_sample_split(s, i, *separator, ctx));
            widths[rows] = table->row.filled;
            values[rows] = count_values(&table->row);
            const bool is_row = !s->lines[i].comment && values[rows] >= table->wanted.count;
            has_names |= is_row && has_name_with_space(&table->row);
            rows += is_row;
        }
        if (*separator == ' ' && 2 * rows_with_names > rows)
            break;
        rows_with_names = TP_MAX(rows_with_names, has_names ? rows : 0);
        for (size_t i = 0; i < rows; i++) {
            size_t score = 0;
            for (size_t j = 0; j < rows; j++)
                score += widths[j] == widths[i] ? values[j] : 0;
            if (score > best)
                best = score, table->separator = *separator, table->width = widths[i];
        }
    }
    return TP_OK;
}

static bool is_count_line(tp_text_table *table)
{
    const tp_row *row = &table->row;
    uint64_t count;
    if (row->filled != 1 || !tp_span_count(&count, row->cells[0].span) || table->claimed)
        return false;
    table->claimed = count;
    return table->counted = true;
}

/* Just below the headings, a row without numbers gives their units. */
static bool is_units_row(tp_table_sample *s)
{
    const tp_row *row = &s->table->row;
    if (count_values(row) || row->filled < 2)
        return false;
    for (size_t i = 0; i < TP_MIN(row->filled, s->heading_count); i++)
        if (!tp_parse_unit(&s->headings[i].unit, row->cells[i].span) &&
            row->cells[i].span.size > 1 && !s->headings[i].unit.name[0]) {
            s->headings[i].unknown_unit = true;
        }
    return true;
}

static bool is_ruler(tp_span line)
{
    size_t size = 0;
    while (size < line.size && strchr("-=_+: \t,;|", line.text[size]))
        size++;
    return size == line.size;
}

/* Without headings, a line that is mostly numbers is a row. If it is a damaged one, it then fails
 * as a row, rather than vanishing as a title. */
static bool looks_like_row(const tp_text_table *table)
{
    const tp_row *row = &table->row;
    size_t values = count_values(row), texts = 0;
    for (size_t i = 0; i < row->filled; i++)
        texts += row->cells[i].kind == TP_CELL_TEXT;
    if (row->filled == table->width)
        return values + 1 >= table->wanted.count;
    return values > texts && (row->cells[0].kind != TP_CELL_TEXT || values >= table->wanted.count);
}

static tp_status find_first_row(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    size_t i = table->named ? s->heading_line + 1 : 0;
    for (; i < s->count; i++) {
        TP_TRY(tp_sample_split(s, i, table->separator, ctx));
        if (table->named && i == s->heading_line + 1 && !is_ruler(tp_sample_line(s, i)) &&
            is_units_row(s))
            continue;
        if (s->lines[i].comment || is_count_line(table) || is_ruler(tp_sample_line(s, i)))
            continue;
        if (table->named || (table->width && looks_like_row(table)))
            break;
    }
    s->first_row = i;
    if (s->first_row < s->count)
        table->start = s->lines[i].place;
    return TP_OK;
}

static void sample_cell(tp_column_sample *column, const tp_cell *cell)
{
    column->texts += cell->kind == TP_CELL_TEXT;
    column->missing += cell->kind == TP_CELL_MISSING;
    if (cell->kind != TP_CELL_NUMBER)
        return;
    bool first = !column->numbers++;
    column->marked += cell->mark != 0;
    column->rises = first || (column->rises && cell->value > column->last);
    column->min = first ? cell->value : fmin(column->min, cell->value);
    column->max = first ? cell->value : fmax(column->max, cell->value);
    column->last = cell->value;
}

/* "1,234" in quotes between commas: a fraction, or a thousand? */
static bool could_be_thousands(const tp_cell *cell)
{
    return cell->span.size >= 5 && cell->span.size <= 7U + (cell->value < 0) &&
           cell->span.text[cell->span.size - 4] == ',' && fabs(cell->value) >= 1;
}

static tp_status sample_columns(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    const tp_row *row = &table->row;
    size_t commas = 0, doubtful = 0;
    table->width = TP_MAX(table->width, table->named ? s->heading_count : table->wanted.count);
    table->headings = tp_alloc_zeroed(table->width, sizeof(tp_heading));
    table->samples = tp_alloc_zeroed(table->width, sizeof(tp_column_sample));
    if (!table->headings || !table->samples)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < s->heading_count; i++)
        table->headings[i] = s->headings[i];
    for (size_t line = s->first_row; line < s->count; line++) {
        TP_TRY(tp_sample_split(s, line, table->separator, ctx));
        if (s->lines[line].comment || row->filled == 1)
            continue;
        for (size_t k = 0; k < TP_MIN(row->count, table->width); k++) {
            sample_cell(&table->samples[k], &row->cells[k]);
            commas += row->cells[k].mark == ',';
            doubtful += row->cells[k].mark == ',' && could_be_thousands(&row->cells[k]);
        }
    }
    if (table->separator == ',' && commas == doubtful)
        table->row.mark = '.';
    /* Columns without headings come last, unless the rows start with their own number, or decimal
     * commas have split them. Then they fail as too wide. */
    const tp_column_sample *first = table->samples;
    if (table->named && !first->marked && (first->rises || table->separator == ','))
        table->width = s->heading_count;
    return TP_OK;
}

/* Between spaces, a name of two words shifts all that follows it from under its heading. */
static tp_status check_names(const tp_table_sample *s, size_t row_width, tp_context *ctx)
{
    tp_text_table *table = s->table;
    for (size_t i = 0; i < table->wanted.count; i++)
        for (size_t k = 0; table->separator == ' ' && k < table->columns[i]; k++)
            table->names_may_shift |= !tp_text_table_is_numeric(table, k);
    if (!table->names_may_shift || !table->named || row_width <= s->heading_count ||
        !tp_text_table_is_numeric(table, s->heading_count - 1))
        return TP_OK;
    const tp_span line = tp_sample_line(s, s->first_row);
    return TP_FAIL_LINE(&table->lines, ctx,
                        "ambiguous: %zu values in '%.*s', under %zu headings; put names with "
                        "spaces in quotes",
                        row_width, TP_SHOW(line), s->heading_count);
}

static tp_status choose_columns(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    size_t found = 0;
    for (size_t k = 0; k < table->width; k++) {
        const tp_column_sample *column = &table->samples[k];
        bool has_values =
            (column->numbers || column->missing) && tp_text_table_is_numeric(table, k);
        if (has_values)
            table->needed = k + 1;
        /* An empty column stays in the count only if the others are too few without it. */
        bool spare = table->width - k > table->wanted.count - found;
        if (!table->named && found < table->wanted.count && (!spare || has_values))
            table->columns[found++] = k;
    }
    for (size_t i = 0; i < table->wanted.count; i++)
        table->needed = TP_MAX(table->needed, table->columns[i] + 1);
    if (table->named || s->first_row < s->count || table->counted)
        return TP_OK;
    if (!s->count)
        return TP_FAIL_INPUT(ctx, "%s: the file is blank", table->lines.source->path);
    tp_span last = tp_sample_line(s, s->count - 1);
    return TP_FAIL_LINE(&table->lines, ctx, "no row of %zu numbers down to this line, '%.*s'",
                        table->wanted.count, TP_SHOW(last));
}

static tp_status learn(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    TP_TRY(take_sample(s, ctx));
    TP_TRY(choose_separator(s, ctx));
    if (!table->wanted.by_position)
        TP_TRY(tp_find_heading_line(s, ctx));
    if (!table->separator)
        table->separator = ' ';
    TP_TRY(find_first_row(s, ctx));
    if (!table->named)
        TP_TRY(tp_check_other_headings(s, ctx));
    const size_t row_width = table->width;
    TP_TRY(sample_columns(s, ctx));
    TP_TRY(choose_columns(s, ctx));
    return s->first_row < s->count ? check_names(s, row_width, ctx) : TP_OK;
}

tp_status tp_text_table_learn(tp_text_table *table, tp_context *ctx)
{
    tp_table_sample *s = tp_alloc_zeroed(1, sizeof *s);
    if (!s)
        return TP_FAIL_MEMORY(ctx);
    s->table = table;
    tp_status status = learn(s, ctx);
    tp_buffer_free(&s->text);
    free(s->headings);
    free(s);
    return status;
}
