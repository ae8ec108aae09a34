/* A table of numbers as people save it: any separator, either decimal mark, quotes, comments, and
 * titles, headings and units above the data. Its shape is learned from its first lines. */
#ifndef TP_DATASETS_FORMATS_TEXT_TABLE_H
#define TP_DATASETS_FORMATS_TEXT_TABLE_H

#include "datasets/formats/names.h"
#include "datasets/formats/text/row.h"

enum { TP_MAX_WANTED = 16, TP_NO_COLUMN = TP_MAX_CELLS };

/* The columns that the caller needs. For each, the keys of the headings that it goes by (see
 * tp_heading), separated by spaces and best first. */
typedef struct {
    const char *const *keys;
    size_t count;
    bool by_position; /* the caller knows the columns, and takes only units from the headings */
} tp_wanted;

/* Sets `columns[i]` to the heading that best fits wanted column i, or to TP_NO_COLUMN. Returns
 * how many it found; `*twice` is a heading that fits as well as another, or NULL. */
size_t tp_match_headings(size_t *columns, const tp_heading **twice, const tp_heading *headings,
                         size_t count, tp_wanted wanted);

typedef struct {
    size_t numbers, missing, texts, marked; /* cells; `marked` numbers have a decimal mark */
    double min, max, last;
    bool rises;
} tp_column_sample;

typedef struct {
    tp_lines lines;
    tp_row row; /* the current one, with at least `needed` cells */
    char separator;
    size_t width, needed;
    tp_heading *headings;          /* one for each column, blank where the file has none */
    tp_column_sample *samples;     /* one for each column, of the first rows */
    size_t columns[TP_MAX_WANTED]; /* where the wanted ones are */
    bool named;                    /* by their headings; else they are the first with numbers */
    bool names_may_shift;          /* a column of words, between spaces, is before a wanted one */
    tp_place start;                /* of the first row */
    tp_coordinate_system units;    /* only those that a comment states */
    /* Lines that hold one whole number say how many rows follow, as in PTS. */
    bool counted;
    uint64_t claimed, rows; /* so far */

    tp_wanted wanted;
} tp_text_table;

/* The source must be at its start. A table with headings and no rows is valid. */
tp_status tp_text_table_open(tp_text_table *table, tp_source *source, tp_wanted wanted,
                             tp_context *ctx);
/* Moves to the next row. False at the end, on a failure, and if `*status` already holds one. */
bool tp_text_table_next(tp_status *status, tp_text_table *table, tp_context *ctx);
/* Harmless after a failed open. */
void tp_text_table_close(tp_text_table *table);

/* The current row's wanted column `i`; NaN if it is missing. */
static inline tp_status tp_text_table_number(double *value, tp_text_table *table, size_t i,
                                             tp_context *ctx)
{
    return tp_row_number(value, &table->row, table->columns[i], &table->lines, ctx);
}

/* Whether the column's first rows hold numbers, or nothing, rather than text. */
static inline bool tp_text_table_is_numeric(const tp_text_table *table, size_t column)
{
    const tp_column_sample *sample = &table->samples[column];
    return sample->numbers + sample->missing >= sample->texts;
}

#endif
