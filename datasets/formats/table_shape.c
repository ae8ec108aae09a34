/* Learns a table's shape from its first lines: the separator, where the rows start, the headings,
 * and which columns are the wanted ones. */
#include <stdlib.h>
#include <string.h>

#include "core/memory.h"
#include "datasets/formats/table.h"

enum { MAX_LINES_ABOVE = 1000, SAMPLE_ROWS = 100, SAMPLE_BYTES = 4 << 20 };

typedef struct {
    size_t offset, size; /* in the sample's text, without a comment's marks */
    tp_place place;
    bool comment;
} sampled_line;

typedef struct {
    tp_table *table;
    tp_buffer text;
    sampled_line lines[MAX_LINES_ABOVE + SAMPLE_ROWS];
    size_t count;
    size_t first_row;    /* `count` if there is none */
    size_t heading_line; /* likewise */
    tp_heading *headings;
    size_t heading_count, heading_capacity;
} sample;

/* Also makes it the line that a message names. */
static tp_span visit(const sample *s, size_t i)
{
    s->table->lines.place = s->lines[i].place;
    return (tp_span){s->text.data + s->lines[i].offset, s->lines[i].size};
}

static tp_status split(const sample *s, size_t i, char separator, tp_context *ctx)
{
    return tp_row_split(&s->table->row, visit(s, i), separator, ctx);
}

static tp_status take_sample(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    tp_status status = TP_OK;
    size_t rows = 0;
    while (rows < SAMPLE_ROWS && s->count - rows < MAX_LINES_ABOVE && s->text.size < SAMPLE_BYTES &&
           tp_lines_next(&status, &table->lines, ctx)) {
        tp_span body;
        bool comment = tp_is_comment(&body, table->lines.line);
        if (memchr(body.text, '\0', body.size))
            return TP_FAIL_LINE(&table->lines, ctx, "not text: the line holds a zero byte");
        TP_TRY(tp_row_split_best(&table->row, body, ctx));
        if (!table->row.filled)
            continue;
        rows += !comment && table->row.numbers >= table->wanted.count;
        if (comment || !table->row.numbers)
            tp_read_units_comment(&table->units, body);
        s->lines[s->count++] = (sampled_line){s->text.size, body.size, table->lines.place, comment};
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

/* The separator and width that put the most numbers into rows of one width. */
static tp_status choose_separator(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    size_t widths[TP_COUNT(s->lines)], values[TP_COUNT(s->lines)], best = 0;
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        size_t rows = 0;
        for (size_t i = 0; i < s->count; i++) {
            TP_TRY(split(s, i, *separator, ctx));
            widths[rows] = table->row.filled;
            values[rows] = count_values(&table->row);
            rows += !s->lines[i].comment && values[rows] >= table->wanted.count;
        }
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

/* Between spaces, a unit in brackets belongs to the word before it. */
static tp_status parse_headings(sample *s, size_t line, char separator, tp_context *ctx)
{
    const tp_row *row = &s->table->row;
    TP_TRY(split(s, line, separator, ctx));
    TP_TRY(tp_reserve(&s->headings, &s->heading_capacity, row->filled, sizeof(tp_heading), ctx));
    s->heading_count = 0;
    for (size_t i = 0; i < row->filled; i++) {
        tp_span text = row->cells[i].span;
        for (bool open = memchr(text.text, '(', text.size) && !memchr(text.text, ')', text.size);
             separator == ' ' && i + 1 < row->filled; i++) {
            tp_span next = row->cells[i + 1].span;
            if (!next.size || !(open || strchr("([", next.text[0])))
                break;
            open = !strchr(")]", next.text[next.size - 1]);
            text.size = (size_t)(next.text + next.size - text.text);
        }
        s->headings[s->heading_count++] = tp_parse_heading(text);
    }
    return TP_OK;
}

/* How many wanted columns the line names, with the separator that finds most: a comment often has
 * another than the rows. Leaves its headings in the sample. */
static tp_status match_line(size_t *found, sample *s, size_t line, tp_context *ctx)
{
    tp_table *table = s->table;
    char separators[] = " " TP_SEPARATORS, best = ' ';
    const tp_heading *twice;
    if (table->separator)
        best = separators[0] = table->separator;
    else
        memmove(separators, separators + 1, sizeof separators - 1);
    *found = 0;
    for (const char *separator = separators; *separator; separator++) {
        TP_TRY(parse_headings(s, line, *separator, ctx));
        size_t count =
            tp_match_headings(table->columns, &twice, s->headings, s->heading_count, table->wanted);
        if (count > *found && !table->row.numbers)
            *found = count, best = *separator;
    }
    TP_TRY(parse_headings(s, line, best, ctx));
    tp_match_headings(table->columns, &twice, s->headings, s->heading_count, table->wanted);
    if (*found == table->wanted.count && twice)
        return TP_FAIL_LINE(&table->lines, ctx, "ambiguous: two columns are headed like '%s'",
                            twice->name);
    if (*found == table->wanted.count && !table->separator)
        table->separator = best;
    return TP_OK;
}

/* Two rows in a run are data, unless each starts with a label as export details do. */
static tp_status find_end_of_titles(size_t *end, const sample *s, tp_context *ctx)
{
    const tp_table *table = s->table;
    size_t rows = 0;
    for (*end = 0; *end < s->count && rows < 2 && table->separator; ++*end) {
        TP_TRY(split(s, *end, table->separator, ctx));
        rows += !s->lines[*end].comment && table->row.numbers >= table->wanted.count &&
                table->row.cells[0].kind != TP_CELL_TEXT;
    }
    *end = rows < 2 ? s->count : *end;
    return TP_OK;
}

/* The first line that names every wanted column; a comment yields to a later line that does. */
static tp_status find_heading_line(sample *s, tp_context *ctx)
{
    size_t end, found;
    TP_TRY(find_end_of_titles(&end, s, ctx));
    s->heading_line = s->count;
    for (size_t i = 0; i < end; i++) {
        TP_TRY(match_line(&found, s, i, ctx));
        if (found == s->table->wanted.count)
            s->heading_line = i;
        bool is_row = !s->lines[i].comment && s->table->row.numbers >= s->table->wanted.count;
        if (s->heading_line < s->count && (is_row || !s->lines[s->heading_line].comment))
            break;
    }
    s->table->named = s->heading_line < s->count;
    return s->table->named ? match_line(&found, s, s->heading_line, ctx) : TP_OK;
}

static bool is_count_line(tp_table *table)
{
    const tp_row *row = &table->row;
    uint64_t count;
    if (row->filled != 1 || !tp_span_count(&count, row->cells[0].span) || table->claimed)
        return false;
    table->claimed = count;
    return table->counted = true;
}

/* Just below the headings, a row without numbers gives their units. */
static bool is_units_row(sample *s)
{
    const tp_row *row = &s->table->row;
    if (count_values(row) || row->filled < 2)
        return false;
    for (size_t i = 0; i < TP_MIN(row->filled, s->heading_count); i++)
        tp_parse_unit(&s->headings[i].unit, row->cells[i].span);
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
static bool looks_like_row(const tp_table *table)
{
    const tp_row *row = &table->row;
    size_t values = count_values(row), texts = 0;
    for (size_t i = 0; i < row->filled; i++)
        texts += row->cells[i].kind == TP_CELL_TEXT;
    if (row->filled == table->width)
        return values + 1 >= table->wanted.count;
    return values > texts && (row->cells[0].kind != TP_CELL_TEXT || values >= table->wanted.count);
}

static tp_status find_first_row(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    size_t i = table->named ? s->heading_line + 1 : 0;
    for (; i < s->count; i++) {
        TP_TRY(split(s, i, table->separator, ctx));
        if (table->named && i == s->heading_line + 1 && !is_ruler(visit(s, i)) && is_units_row(s))
            continue;
        if (s->lines[i].comment || is_count_line(table) || is_ruler(visit(s, i)))
            continue;
        if (table->named || looks_like_row(table))
            break;
    }
    s->first_row = i;
    if (s->first_row < s->count)
        table->start = s->lines[i].place;
    return TP_OK;
}

/* Headings that do not name the wanted columns still name the others, or show what is wrong. */
static tp_status take_other_headings(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    size_t found = 0, line = s->first_row - 1;
    s->heading_count = 0;
    if (!s->first_row)
        return TP_OK;
    TP_TRY(match_line(&found, s, line, ctx));
    if (table->row.numbers || (s->heading_count != table->width && s->first_row < s->count)) {
        s->heading_count = 0;
        return TP_OK;
    }
    if (found + 1 == table->wanted.count || (!s->lines[line].comment && s->first_row < s->count &&
                                             (found || table->width > table->wanted.count))) {
        size_t absent = 0;
        while (table->columns[absent] != TP_NO_COLUMN)
            absent++;
        const char *keys = table->wanted.keys[absent];
        return TP_FAIL_LINE(&table->lines, ctx, "no column is headed '%.*s' in '%.*s'",
                            (int)strcspn(keys, " "), keys, TP_SHOW(visit(s, line)));
    }
    if (!s->lines[line].comment && s->first_row < s->count)
        tp_warn(ctx, "%s: the headings are not known ones, so the columns are taken in order",
                table->lines.source->path);
    s->heading_count = 0;
    return TP_OK;
}

static void sample_cell(tp_column_sample *column, const tp_cell *cell)
{
    column->texts += cell->kind == TP_CELL_TEXT;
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

static tp_status sample_columns(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    const tp_row *row = &table->row;
    size_t commas = 0, doubtful = 0;
    table->width = table->named ? s->heading_count : TP_MAX(table->width, table->wanted.count);
    table->headings = tp_alloc_zeroed(table->width, sizeof(tp_heading));
    table->samples = tp_alloc_zeroed(table->width, sizeof(tp_column_sample));
    if (!table->headings || !table->samples)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < s->heading_count; i++)
        table->headings[i] = s->headings[i];
    for (size_t line = s->first_row; line < s->count; line++) {
        TP_TRY(split(s, line, table->separator, ctx));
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
    return TP_OK;
}

static tp_status choose_columns(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    size_t found = 0;
    for (size_t k = 0; k < table->width; k++) {
        const tp_column_sample *column = &table->samples[k];
        if (column->numbers && tp_table_is_numeric(table, k))
            table->needed = k + 1;
        /* An empty column stays in the count only if the others are too few without it. */
        bool spare = table->width - k > table->wanted.count - found;
        if (!table->named && found < table->wanted.count &&
            (!spare || (column->numbers && tp_table_is_numeric(table, k))))
            table->columns[found++] = k;
    }
    for (size_t i = 0; i < table->wanted.count; i++)
        table->needed = TP_MAX(table->needed, table->columns[i] + 1);
    if (table->named || s->first_row < s->count || table->counted)
        return TP_OK;
    if (!s->count)
        return TP_FAIL_INPUT(ctx, "%s: the file is blank", table->lines.source->path);
    tp_span last = visit(s, s->count - 1);
    return TP_FAIL_LINE(&table->lines, ctx, "no row of %zu numbers down to this line, '%.*s'",
                        table->wanted.count, TP_SHOW(last));
}

static tp_status learn(sample *s, tp_context *ctx)
{
    tp_table *table = s->table;
    TP_TRY(take_sample(s, ctx));
    TP_TRY(choose_separator(s, ctx));
    TP_TRY(find_heading_line(s, ctx));
    if (!table->separator)
        table->separator = ' ';
    TP_TRY(find_first_row(s, ctx));
    if (!table->named)
        TP_TRY(take_other_headings(s, ctx));
    TP_TRY(sample_columns(s, ctx));
    return choose_columns(s, ctx);
}

tp_status tp_table_learn(tp_table *table, tp_context *ctx)
{
    sample *s = tp_alloc_zeroed(1, sizeof *s);
    if (!s)
        return TP_FAIL_MEMORY(ctx);
    s->table = table;
    tp_status status = learn(s, ctx);
    tp_buffer_free(&s->text);
    free(s->headings);
    free(s);
    return status;
}
