#include "report/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/number.h"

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

tp_cell_parts tp_split_cell(const tp_table_cell *cell)
{
    static const char *const JOINS[][2] = {{" ± ", "±"},       {"/", "out of"},
                                           {" of ", "out of"}, {" (", "in brackets"},
                                           {"–", "up to"},     {" to ", "up to"}};
    tp_cell_parts parts = {0};
    const char *role = "";
    for (const char *at = cell->text; at && role && parts.count < TP_MOST_PARTS;) {
        const size_t sign = strspn(at, "+-"), digits = strspn(at + sign, "0123456789.");
        const char *end = at + sign + digits;
        if (!digits ||
            tp_scan_number(&parts.numbers[parts.count], &(char){0}, at, end, false) != end)
            break;
        const size_t percent = strncmp(end, " %", 2) == 0 ? 2 : *end == '%';
        parts.roles[parts.count++] = percent ? "%" : role;
        at = end + percent + (end[percent] == ')');
        if (strcmp(at, " " TP_CELL_MARK) == 0 && parts.count < TP_MOST_PARTS) {
            parts.numbers[parts.count] = 1, parts.roles[parts.count++] = "marked";
            return parts;
        }
        if (!*at)
            return parts.count > 1 ? parts : (tp_cell_parts){0};
        role = NULL;
        for (size_t i = 0; i < TP_COUNT(JOINS) && !role; i++)
            if (strncmp(at, JOINS[i][0], strlen(JOINS[i][0])) == 0)
                role = JOINS[i][1], at += strlen(JOINS[i][0]);
    }
    return (tp_cell_parts){0};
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
        if (!table->cells[i].text || tp_split_cell(&table->cells[i]).count)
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

void tp_table_free(tp_table *table)
{
    free(table->cells);
    tp_arena_free(&table->texts);
    *table = (tp_table){.columns = table->columns};
}
