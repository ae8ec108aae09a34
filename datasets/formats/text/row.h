/* A line of text cut into cells. */
#ifndef TP_DATASETS_FORMATS_TEXT_ROW_H
#define TP_DATASETS_FORMATS_TEXT_ROW_H

#include "datasets/formats/text/lines.h"
#include "geometry/vector.h"

/* In order of preference. A space stands for any run of spaces and tabs. */
#define TP_SEPARATORS ";\t,| "

enum { TP_MAX_CELLS = 16384 };

typedef enum {
    TP_CELL_NUMBER,
    TP_CELL_MISSING, /* "nan", "inf", "n/a" and the like */
    TP_CELL_EMPTY,
    TP_CELL_TEXT
} tp_cell_kind;

typedef struct {
    tp_span span; /* trimmed, and without its quotes */
    double value; /* NaN unless it is a number or an infinity */
    tp_cell_kind kind;
    char mark; /* a number's decimal mark, or 0 */
} tp_cell;

/* A zeroed row is empty. Reuse one for all lines of a file. */
typedef struct {
    tp_cell *cells;
    size_t count, capacity;
    size_t filled;  /* the count without trailing empty cells */
    size_t numbers; /* cells that are numbers */
    char mark;      /* the file's decimal mark, once a number has shown it */
} tp_row;

/* Cells past TP_MAX_CELLS stay together in the last one. */
tp_status tp_row_split(tp_row *row, tp_span line, char separator, tp_context *ctx);
/* With the separator that gives the most numbers. */
tp_status tp_row_split_best(tp_row *row, tp_span line, tp_context *ctx);
void tp_row_free(tp_row *row);

tp_status tp_row_refuse(tp_row *row, size_t cell, const tp_lines *lines, tp_context *ctx);

/* NaN for a missing or empty cell. Fails on text, and on a file that mixes decimal marks, because
 * one of them may then group thousands. */
static inline tp_status tp_row_number(double *value, tp_row *row, size_t cell,
                                      const tp_lines *lines, tp_context *ctx)
{
    const tp_cell *c = &row->cells[cell];
    *value = c->value;
    if (!row->mark)
        row->mark = c->mark;
    return c->kind == TP_CELL_TEXT || (c->mark && c->mark != row->mark)
               ? tp_row_refuse(row, cell, lines, ctx)
               : TP_OK;
}

/* Splits the text at its spaces, and takes its first three numbers. */
tp_status tp_row_point(tp_vec3d *point, tp_row *row, tp_span text, const tp_lines *lines,
                       tp_context *ctx);

/* Whether the line starts with #, //, % or a code fence. `*body` is the rest, or the whole line. */
bool tp_is_comment(tp_span *body, tp_span line);

#endif
