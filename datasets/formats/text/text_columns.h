/* Which columns are which, in a cloud that is text without headings. */
#ifndef TP_DATASETS_FORMATS_TEXT_TEXT_COLUMNS_H
#define TP_DATASETS_FORMATS_TEXT_TEXT_COLUMNS_H

#include "datasets/formats/reader.h"
#include "datasets/formats/text/table.h"

/* The table has taken its first three columns of numbers for x, y and z. Fails where others are as
 * likely, warns where they might be, and heads the columns that are known by their values. */
tp_status tp_guess_text_columns(tp_text_table *table, const tp_reader *reader, tp_context *ctx);

#endif
