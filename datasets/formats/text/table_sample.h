/* The first lines of a table, from which tp_text_table_open learns its shape. */
#ifndef TP_DATASETS_FORMATS_TEXT_TABLE_SAMPLE_H
#define TP_DATASETS_FORMATS_TEXT_TABLE_SAMPLE_H

#include "datasets/formats/text/table.h"

enum { TP_MAX_LINES_ABOVE = 1000, TP_SAMPLE_ROWS = 100 };

typedef struct {
    size_t offset, size; /* in the sample's text, without a comment's marks */
    tp_place place;
    bool comment;
} tp_sampled_line;

typedef struct {
    tp_text_table *table;
    tp_buffer text;
    tp_sampled_line lines[TP_MAX_LINES_ABOVE + TP_SAMPLE_ROWS];
    size_t count;
    size_t first_row;    /* `count` if there is none */
    size_t heading_line; /* likewise */
    tp_heading *headings;
    size_t heading_count, heading_capacity;
    char heading_separator;
} tp_table_sample;

/* Also makes it the line that a message names. */
static inline tp_span tp_sample_line(const tp_table_sample *s, size_t i)
{
    s->table->lines.place = s->lines[i].place;
    return (tp_span){s->text.data + s->lines[i].offset, s->lines[i].size};
}

static inline tp_status tp_sample_split(const tp_table_sample *s, size_t i, char separator,
                                        tp_context *ctx)
{
    return tp_row_split(&s->table->row, tp_sample_line(s, i), separator, ctx);
}

/* Sets all of the table but its current row. */
tp_status tp_text_table_learn(tp_text_table *table, tp_context *ctx);
/* Finds the first line that names every wanted column; a comment yields to a later one. */
tp_status tp_find_heading_line(tp_table_sample *s, tp_context *ctx);
/* Where there is none: fails or warns if the line above the rows has other headings. */
tp_status tp_check_other_headings(tp_table_sample *s, tp_context *ctx);

#endif
