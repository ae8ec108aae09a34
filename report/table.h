/* A table of texts and numbers, filled cell by cell and row by row:
 *
 *     tp_table table = {.columns = (const char *const[]){"Scan", "RTE (m)", NULL}};
 *     tp_table_text(&table, "%s", name);
 *     tp_table_number(&table, rte_m, 3);
 *
 * A failed allocation sets `failed`, and whatever writes the table then fails. */
#ifndef TP_REPORT_TABLE_H
#define TP_REPORT_TABLE_H

#include "core/buffer.h"
#include "core/memory.h"

typedef struct {
    const char *text; /* NULL for a number */
    double number;
    int decimals;
} tp_table_cell;

typedef struct {
    const char *const *columns; /* their headings, with units; ends in NULL */
    tp_table_cell *cells;
    size_t count, capacity;
    tp_arena texts;
    bool failed;
} tp_table;

void tp_table_text(tp_table *table, const char *format, ...) TP_PRINTF(2, 3);
/* A page shows `decimals`; the CSV has ten significant digits. NaN is an empty cell. */
void tp_table_number(tp_table *table, double number, int decimals);
size_t tp_table_width(const tp_table *table);
bool tp_table_ends_row(const tp_table *table, size_t cell);
/* The number to print with the cell's decimals, which never reads "-0.00". */
double tp_table_shown(const tp_table_cell *cell);
/* A column with any number in it is set to the right. */
bool tp_table_is_numeric(const tp_table *table, size_t column);
/* Fails, naming `path`, if the table cannot be written: it failed, or its last row is not full. */
tp_status tp_table_check(const char *path, const tp_table *table, tp_context *ctx);
/* Of a text such as "8.0 ± 0.2" or "12/15 (80%)": its numbers, and what each is to the first. */
enum { TP_MOST_PARTS = 4 };
/* May follow a cell's numbers, after a space. In CSV it is a further column, `marked`. */
#define TP_CELL_MARK "†"
typedef struct {
    size_t count; /* 0 for any other text */
    double numbers[TP_MOST_PARTS];
    const char *roles[TP_MOST_PARTS];
} tp_cell_parts;
tp_cell_parts tp_split_cell(const tp_table_cell *cell);
/* table_csv.c: UTF-8, with one number to a cell and no heading twice. A column with such texts
 * becomes several. A text that a spreadsheet would run as a formula gets a leading apostrophe. */
tp_status tp_table_save_csv(const char *path, const tp_table *table, tp_context *ctx);
/* The caption, which may be NULL, and then a pipe table. No text becomes markup. */
tp_status tp_table_save_markdown(const char *path, const tp_table *table, const char *caption,
                                 tp_context *ctx);
/* A `table` environment to \input, with the rules of booktabs, or plain ones without it. With
 * graphicx, one that is too wide shrinks to fit. A character that the standard fonts lack is
 * written as [U+4E2D]. */
tp_status tp_table_save_latex(const char *path, const tp_table *table, const char *caption,
                              tp_context *ctx);
void tp_table_free(tp_table *table);

#endif
