#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/files.h"
#include "report/table.h"

static bool is_negative_number(const char *text)
{
    char *end;
    (void)strtod(text, &end);
    return text[0] == '-' && !*end && !text[strspn(text, "0123456789.eE+-")];
}

static bool looks_like_formula(const char *text)
{
    char first = text[strspn(text, " \t\r\n")];
    return first && strchr("=+-@", first) && !is_negative_number(text);
}

static void append_text(tp_buffer *csv, const char *text)
{
    tp_buffer clean = {0};
    tp_buffer_append_utf8(&clean, text);
    csv->failed |= clean.failed;
    /* Spreadsheets in many countries split at semicolons too. */
    const char *quote = strpbrk(text, ",;\"\t\r\n") ? "\"" : "";
    tp_buffer_printf(csv, "%s%s", quote, looks_like_formula(text) ? "'" : "");
    for (size_t i = 0; i < clean.size; i++) {
        if (clean.data[i] == '"')
            tp_buffer_append(csv, "\"", 1);
        tp_buffer_append(csv, &clean.data[i], 1);
    }
    tp_buffer_printf(csv, "%s", quote);
    tp_buffer_free(&clean);
}

static void append_cell(tp_buffer *csv, tp_table_cell cell, bool last)
{
    if (cell.text)
        append_text(csv, cell.text);
    else if (isinf(cell.number))
        append_text(csv, cell.number < 0 ? "-inf" : "inf");
    else if (!isnan(cell.number))
        tp_buffer_printf(csv, "%.10g", cell.number);
    tp_buffer_append(csv, last ? "\n" : ",", 1);
}

/* The most parts that a cell of the column has; one at least. The first column names the rows. */
static tp_cell_parts widest_of(const tp_table *table, size_t column)
{
    tp_cell_parts widest = {.count = 1};
    for (size_t i = column; column > 0 && i < table->count; i += tp_table_width(table)) {
        const tp_cell_parts parts = tp_split_cell(&table->cells[i]);
        widest = parts.count > widest.count ? parts : widest;
    }
    return widest;
}

static bool is_among(const char *heading, const char *const *headings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(headings[i], heading) == 0)
            return true;
    return false;
}

static void append_headings(tp_buffer *csv, tp_arena *arena, const tp_table *table,
                            const tp_cell_parts *widest)
{
    const size_t width = tp_table_width(table);
    const char **headings = TP_NEW(arena, const char *, (width * TP_MOST_PARTS));
    for (size_t i = 0, count = 0; i < width; i++)
        for (size_t k = 0; k < widest[i].count; k++) {
            const char *plain = k ? tp_arena_printf(arena, "%s, %s", table->columns[i],
                                                    widest[i].roles[k])
                                  : table->columns[i],
                       *heading = plain;
            for (size_t copy = 2; !arena->failed && is_among(heading, headings, count); copy++)
                heading = tp_arena_printf(arena, "%s (%zu)", plain, copy);
            if (arena->failed)
                return;
            append_cell(csv, (tp_table_cell){.text = headings[count++] = heading},
                        i + 1 == width && k + 1 == widest[i].count);
        }
}

static void append_parts(tp_buffer *csv, const tp_table_cell *cell, size_t count, bool last)
{
    const tp_cell_parts parts = count > 1 ? tp_split_cell(cell) : (tp_cell_parts){0};
    for (size_t k = 0; k < count; k++)
        append_cell(csv,
                    k == 0 && !parts.count
                        ? *cell
                        : (tp_table_cell){.number = k < parts.count ? parts.numbers[k] : NAN},
                    last && k + 1 == count);
}

tp_status tp_table_save_csv(const char *path, const tp_table *table, tp_context *ctx)
{
    TP_TRY(tp_table_check(path, table, ctx));
    const size_t width = tp_table_width(table);
    tp_arena arena = {0};
    tp_buffer csv = {0};
    tp_cell_parts *widest = TP_NEW(&arena, tp_cell_parts, width);
    if (!widest)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < width; i++)
        widest[i] = widest_of(table, i);
    append_headings(&csv, &arena, table, widest);
    for (size_t first = 0; first < table->count; first += width)
        for (size_t i = 0; i < width; i++)
            append_parts(&csv, &table->cells[first + i], widest[i].count, i + 1 == width);
    csv.failed |= arena.failed;
    const tp_status status = tp_write_file(path, &csv, ctx);
    tp_buffer_free(&csv);
    tp_arena_free(&arena);
    return status;
}
