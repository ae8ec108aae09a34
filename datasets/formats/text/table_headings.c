/* Finds a table's headings among its titles and comments, and the column of each. */
#include <stdio.h>
#include <string.h>

#include "core/memory.h"
#include "datasets/formats/text/table_sample.h"

/* Between spaces, a unit in brackets belongs to the word before it. */
static tp_status parse_headings(tp_table_sample *s, size_t line, char separator, tp_context *ctx)
{
    const tp_row *row = &s->table->row;
    TP_TRY(tp_sample_split(s, line, separator, ctx));
    TP_TRY(tp_reserve(&s->headings, &s->heading_capacity, row->filled, sizeof(tp_heading), ctx));
    s->heading_count = 0;
    s->heading_separator = separator;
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

/* "X 100 Y 200 Z 5" is a position; "x y z 450 550" has columns named by numbers. */
static bool numbers_come_last(const tp_text_table *table, size_t found)
{
    size_t first = 0;
    while (first < table->row.filled && table->row.cells[first].kind != TP_CELL_NUMBER)
        first++;
    for (size_t i = 0; table->row.numbers && i < table->wanted.count; i++)
        if (found < table->wanted.count || table->columns[i] >= first)
            return false;
    return true;
}

/* How many wanted columns the line names, with the separator that finds most: a comment often has
 * another than the rows. Leaves its headings in the sample. */
static tp_status match_line(size_t *found, tp_table_sample *s, size_t line, tp_context *ctx)
{
    tp_text_table *table = s->table;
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
        if (count > *found && numbers_come_last(table, count))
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
static tp_status find_end_of_titles(size_t *end, const tp_table_sample *s, tp_context *ctx)
{
    const tp_text_table *table = s->table;
    size_t rows = 0;
    for (*end = 0; *end < s->count && rows < 2 && table->separator; ++*end) {
        TP_TRY(tp_sample_split(s, *end, table->separator, ctx));
        rows += !s->lines[*end].comment && table->row.numbers >= table->wanted.count &&
                table->row.cells[0].kind != TP_CELL_TEXT;
    }
    *end = rows < 2 ? s->count : *end;
    return TP_OK;
}

/* Between spaces, "Point ID" is one heading if the rows are too narrow for two. */
static void join_headings(tp_table_sample *s)
{
    tp_text_table *table = s->table;
    const tp_heading *twice;
    for (size_t i = s->heading_count; i-- > 1 && table->width && s->heading_count > table->width;) {
        tp_heading *before = &s->headings[i - 1];
        size_t columns[TP_MAX_WANTED];
        char name[2 * TP_NAME_SIZE];
        if (!tp_heading_among(before + 1, "id no nr number name time field code angle") ||
            tp_match_headings(columns, &twice, before, 1, table->wanted))
            continue;
        snprintf(name, sizeof name, "%s %s", before[0].name, before[1].name);
        *before = tp_parse_heading((tp_span){name, strlen(name)});
        memmove(before + 1, before + 2, (--s->heading_count - i) * sizeof *before);
    }
    tp_match_headings(table->columns, &twice, s->headings, s->heading_count, table->wanted);
}

/* An optional last column, which most rows may lack. */
static bool ends_in_text(const tp_table_sample *s)
{
    return s->heading_count == s->table->width + 1 &&
           tp_heading_among(&s->headings[s->table->width],
                            "code description desc note remark comment");
}

/* Words between spaces need not stand one above each column: "Format: x y z", "x y z in metres". */
static tp_status align_headings(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    size_t first = SIZE_MAX, label = 0;
    join_headings(s);
    for (size_t i = 0; i < table->wanted.count; i++)
        first = TP_MIN(first, table->columns[i]);
    for (size_t i = 0; i < first; i++)
        if (strpbrk(s->headings[i].name, ":=") || table->width == table->wanted.count)
            label = i + 1;
    s->heading_count -= label;
    memmove(s->headings, s->headings + label, s->heading_count * sizeof *s->headings);
    for (size_t i = 0; i < table->wanted.count; i++)
        table->columns[i] -= label;
    if (!table->width || s->heading_count <= table->width || first == label || ends_in_text(s))
        return TP_OK;
    tp_span line = tp_sample_line(s, s->heading_line);
    return TP_FAIL_LINE(
        &table->lines, ctx,
        "ambiguous: %zu headings in '%.*s', above %zu columns; put any with spaces in quotes",
        s->heading_count, TP_SHOW(line), table->width);
}

tp_status tp_find_heading_line(tp_table_sample *s, tp_context *ctx)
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
    if (!s->table->named)
        return TP_OK;
    TP_TRY(match_line(&found, s, s->heading_line, ctx));
    return s->heading_separator == ' ' ? align_headings(s, ctx) : TP_OK;
}

tp_status tp_check_other_headings(tp_table_sample *s, tp_context *ctx)
{
    tp_text_table *table = s->table;
    size_t found = 0, line = s->first_row - 1;
    s->heading_count = 0;
    if (!s->first_row)
        return TP_OK;
    if (table->wanted.by_position) {
        TP_TRY(parse_headings(s, line, table->separator, ctx));
        s->heading_count = s->heading_count == table->width ? s->heading_count : 0;
        return TP_OK;
    }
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
                            (int)strcspn(keys, " "), keys, TP_SHOW(tp_sample_line(s, line)));
    }
    if (!s->lines[line].comment && s->first_row < s->count)
        tp_warn(ctx, "%s: the headings are not known ones, so the columns are taken in order",
                table->lines.source->path);
    s->heading_count = 0;
    return TP_OK;
}
