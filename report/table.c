#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/files.h"

static void add_cell(tp_table *table, tp_table_cell cell)
{
    tp_context silent;
    table->failed = table->failed || table->texts.failed ||
                    tp_reserve(&table->cells, &table->capacity, table->count + 1, sizeof cell,
                               &silent) != TP_OK;
    if (!table->failed)
        table->cells[table->count++] = cell;
}

void tp_table_text(tp_table *table, const char *format, ...)
{
    const char *text;
    TP_FORMAT_ARGUMENTS(text, &table->texts, format);
    add_cell(table, (tp_table_cell){.text = text});
}

void tp_table_number(tp_table *table, double number, int decimals)
{
    add_cell(table, (tp_table_cell){.number = number, .decimals = decimals});
}

size_t tp_table_width(const tp_table *table)
{
    size_t width = 0;
    while (table->columns && table->columns[width])
        width++;
    return width;
}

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

bool tp_table_ends_row(const tp_table *table, size_t cell)
{
    size_t width = tp_table_width(table);
    return width == 0 || (cell + 1) % width == 0;
}

double tp_table_shown(const tp_table_cell *cell)
{
    return fabs(cell->number) <= 0.5 * pow(10, -cell->decimals) ? fabs(cell->number) : cell->number;
}

bool tp_table_is_numeric(const tp_table *table, size_t column)
{
    for (size_t i = column, width = tp_table_width(table); i < table->count; i += width)
        if (!table->cells[i].text)
            return true;
    return false;
}

tp_status tp_table_check(const char *path, const tp_table *table, tp_context *ctx)
{
    size_t width = tp_table_width(table);
    if (table->failed)
        return TP_FAIL_MEMORY(ctx);
    if (width == 0 || table->count % width != 0)
        return TP_FAIL_INPUT(ctx, "%s: %zu cells do not fill rows of %zu", path, table->count,
                             width);
    return TP_OK;
}

tp_status tp_table_save_csv(const char *path, const tp_table *table, tp_context *ctx)
{
    TP_TRY(tp_table_check(path, table, ctx));
    size_t width = tp_table_width(table);
    tp_buffer csv = {0};
    for (size_t i = 0; i < width; i++)
        append_cell(&csv, (tp_table_cell){.text = table->columns[i]}, i + 1 == width);
    for (size_t i = 0; i < table->count; i++)
        append_cell(&csv, table->cells[i], tp_table_ends_row(table, i));
    tp_status status = tp_write_file(path, &csv, ctx);
    tp_buffer_free(&csv);
    return status;
}

void tp_table_free(tp_table *table)
{
    free(table->cells);
    tp_arena_free(&table->texts);
    *table = (tp_table){.columns = table->columns};
}
