#include "datasets/formats/text/row.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "core/number.h"

static bool is_padding(char c, char separator)
{
    return c == ' ' || (c == '\t' && separator != '\t');
}

static bool ends_cell(const char *at, const char *end, char separator)
{
    return at == end || *at == separator || (separator == ' ' && *at == '\t');
}

static const char *skip_padding(const char *at, const char *end, char separator)
{
    while (at < end && is_padding(*at, separator))
        at++;
    return at;
}

static tp_cell classify(tp_span span)
{
    tp_cell cell = {.span = tp_span_trim(span), .value = NAN, .kind = TP_CELL_EMPTY};
    span = cell.span;
    if (!span.size)
        return cell;
    const char *end = span.text + span.size;
    cell.kind = TP_CELL_NUMBER;
    if (tp_scan_number(&cell.value, &cell.mark, span.text, end, true) == end)
        return cell;
    cell = (tp_cell){.span = span, .value = NAN, .kind = TP_CELL_MISSING};
    bool negative = span.text[0] == '-';
    if (negative || span.text[0] == '+')
        span.text++, span.size--;
    if (tp_span_among(span, "inf infinity 1.#inf 1.#inf00"))
        cell.value = negative ? -INFINITY : INFINITY;
    else if (!tp_span_among(span, "nan nan(ind) 1.#qnan 1.#qnan0 1.#ind 1.#ind00 na n/a #n/a null"))
        cell.kind = TP_CELL_TEXT;
    return cell;
}

/* The quote that closes the cell opened by the one at `start`; NULL if none does. */
static const char *closing_quote(const char *start, const char *end, char separator)
{
    for (const char *at = start + 1; at < end; at++) {
        if (*at != *start)
            continue;
        if (at + 1 < end && at[1] == *start) {
            at++;
            continue;
        }
        const char *next = separator == ' ' ? at + 1 : skip_padding(at + 1, end, separator);
        return ends_cell(next, end, separator) ? at : NULL;
    }
    return NULL;
}

/* Returns where the cell ends. */
static const char *read_cell(tp_cell *cell, const char *start, const char *end, char separator)
{
    const char *at = tp_scan_number(&cell->value, &cell->mark, start, end, separator != ',');
    if (at && ends_cell(at, end, separator)) {
        cell->span = (tp_span){start, (size_t)(at - start)};
        cell->kind = TP_CELL_NUMBER;
        return at;
    }
    bool quoted = start < end && (*start == '"' || *start == '\'');
    const char *quote = quoted ? closing_quote(start, end, separator) : NULL;
    for (at = quote ? quote : start; !ends_cell(at, end, separator);)
        at++;
    *cell = classify(quote ? (tp_span){start + 1, (size_t)(quote - start) - 1}
                           : (tp_span){start, (size_t)(at - start)});
    return at;
}

static bool starts_remark(const char *at, const char *end)
{
    return *at == '#' && (at + 1 == end || at[1] == ' ');
}

tp_status tp_row_split(tp_row *row, tp_span line, char separator, tp_context *ctx)
{
    size_t count = 0, filled = 0, numbers = 0;
    const char *end = line.text + line.size;
    for (const char *at = line.text;; at++) {
        at = skip_padding(at, end, separator);
        if (separator == ' ' && (at == end || starts_remark(at, end)))
            break;
        if (count == row->capacity)
            TP_TRY(tp_reserve(&row->cells, &row->capacity, count + 1, sizeof(tp_cell), ctx));
        tp_cell *cell = &row->cells[count++];
        at = read_cell(cell, at, end, (char)(count < TP_MAX_CELLS ? separator : '\n'));
        numbers += cell->kind == TP_CELL_NUMBER;
        filled = cell->kind == TP_CELL_EMPTY ? filled : count;
        if (at == end)
            break;
    }
    row->count = count, row->filled = filled, row->numbers = numbers;
    return TP_OK;
}

tp_status tp_row_split_best(tp_row *row, tp_span line, tp_context *ctx)
{
    char best = ' ';
    size_t most = 0;
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        TP_TRY(tp_row_split(row, line, *separator, ctx));
        if (!row->filled)
            return TP_OK;
        if (row->numbers > most)
            most = row->numbers, best = *separator;
    }
    return tp_row_split(row, line, best, ctx);
}

void tp_row_free(tp_row *row)
{
    free(row->cells);
    *row = (tp_row){0};
}

static bool may_group_thousands(tp_span span)
{
    size_t marks = 0;
    for (size_t i = span.text[0] == '-'; i < span.size; i++) {
        if (!strchr("0123456789.,' \xc2\xa0\xe2\x80\xaf", span.text[i]))
            return false;
        marks += span.text[i] < '0' || span.text[i] > '9';
    }
    return marks > 1;
}

tp_status tp_row_refuse(tp_row *row, size_t cell, const tp_lines *lines, tp_context *ctx)
{
    const tp_cell *c = &row->cells[cell];
    if (c->kind == TP_CELL_NUMBER)
        return TP_FAIL_LINE(lines, ctx,
                            "'%.*s' is ambiguous: the file's decimal mark is '%c'; use one mark "
                            "and no thousands separators",
                            TP_SHOW(c->span), row->mark);
    return TP_FAIL_LINE(
        lines, ctx, "'%.*s' in column %zu is not a plain number%s", TP_SHOW(c->span), cell + 1,
        c->span.size && may_group_thousands(c->span) ? "; remove any thousands separators" : "");
}

tp_status tp_row_point(tp_vec3d *point, tp_row *row, tp_span text, const tp_lines *lines,
                       tp_context *ctx)
{
    TP_TRY(tp_row_split(row, text, ' ', ctx));
    if (row->count < 3)
        return TP_FAIL_LINE(lines, ctx, "%s'%.*s' has no x, y and z between spaces",
                            lines->unfinished ? "cut off: " : "", TP_SHOW(lines->line));
    TP_TRY(tp_row_number(&point->x, row, 0, lines, ctx));
    TP_TRY(tp_row_number(&point->y, row, 1, lines, ctx));
    return tp_row_number(&point->z, row, 2, lines, ctx);
}

/* A row may start with what a spreadsheet puts for a failed formula. */
static bool starts_with_error(tp_span line)
{
    size_t size = 0;
    while (size < line.size && !strchr(TP_SEPARATORS, line.text[size]))
        size++;
    return tp_span_among((tp_span){line.text, size},
                         "#n/a #div/0! #value! #ref! #num! #name? #null! #nv #wert!");
}

bool tp_is_comment(tp_span *body, tp_span line)
{
    *body = line;
    line = tp_span_trim(line);
    size_t marks = 0;
    while (marks < line.size && (line.text[marks] == '#' || line.text[marks] == '/' ||
                                 line.text[marks] == '%' || line.text[marks] == '`'))
        marks++;
    if (!marks || (marks == 1 && line.text[0] == '/') || starts_with_error(line))
        return false;
    *body = (tp_span){line.text + marks, line.size - marks};
    return true;
}
