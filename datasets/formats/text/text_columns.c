#include "datasets/formats/text/text_columns.h"

#include <stdio.h>

#include "datasets/formats/format.h"

enum { WIDEST_USUAL = 12, FEWEST_RASTER_COLUMNS = 8, FEWEST_RISING = 5 };
static const double LEAST_CLOCK_TIME = 1e8; /* seconds; no coordinate is this large */

static bool is_whole(const tp_column_sample *column)
{
    return column->numbers && !column->marked;
}

static bool are_colours(const tp_text_table *table, size_t first)
{
    for (size_t k = first; k < first + 3; k++)
        if (k >= table->width || !is_whole(&table->samples[k]) || table->samples[k].min < 0 ||
            table->samples[k].max > 255)
            return false;
    return true;
}

/* Three values within ±1, of length 1 in the last row sampled. */
static bool are_normals(const tp_text_table *table, size_t first)
{
    double length2 = 0;
    bool marked = false;
    for (size_t k = first; k < first + 3; k++) {
        if (k >= table->width || table->samples[k].min < -1.001 || table->samples[k].max > 1.001)
            return false;
        length2 += table->samples[k].last * table->samples[k].last;
        marked |= table->samples[k].marked || table->samples[k].min < 0;
    }
    return marked && fabs(length2 - 1) < 0.02;
}

/* Scanners export "x y z [intensity] [red green blue] [nx ny nz]", the triples in either order. */
static void guess_headings(tp_text_table *table)
{
    static const char *const triples[2][3] = {{"nx", "ny", "nz"}, {"red", "green", "blue"}};
    size_t k = table->columns[2] + 1, left = table->width - k;
    bool seen[2] = {false, false};
    if (left % 3 == 1 && (left == 1 || are_colours(table, k + 1) || are_normals(table, k + 1)) &&
        tp_text_table_is_numeric(table, k))
        snprintf(table->headings[k++].name, TP_NAME_SIZE, "intensity");
    for (; k < table->width; k += 3) {
        size_t kind = !are_normals(table, k);
        if (seen[kind] || (kind && !are_colours(table, k)))
            break;
        seen[kind] = true;
        for (size_t i = 0; i < 3; i++)
            snprintf(table->headings[k + i].name, TP_NAME_SIZE, "%s", triples[kind][i]);
    }
}

static bool have_fractions(const tp_text_table *table, size_t first)
{
    for (size_t k = first; k < first + 3; k++)
        if (k >= table->width || !table->samples[k].marked || !tp_text_table_is_numeric(table, k))
            return false;
    return true;
}

/* How many whole numbers, such as a point's number or its row and column, come before three that
 * have fractions; 0 if there are no such three. */
static size_t count_indices(const tp_text_table *table)
{
    for (size_t k = table->columns[0]; k < table->width && is_whole(&table->samples[k]); k++)
        if (have_fractions(table, k + 1))
            return k + 1 - table->columns[0];
    return 0;
}

/* In a raster each column is like the next. Coordinates and their attributes are not. */
static bool is_raster(const tp_text_table *table)
{
    double low = INFINITY, high = -INFINITY;
    const tp_column_sample *columns = table->samples;
    for (size_t k = 0; k < table->width; k++)
        low = fmin(low, columns[k].min), high = fmax(high, columns[k].max);
    for (size_t k = 1; k < table->width; k++) {
        const tp_column_sample *a = &columns[k - 1], *b = &columns[k];
        const double span = fmin(a->max - a->min, b->max - b->min);
        if (!b->numbers || fmax(fabs(a->min - b->min), fabs(a->max - b->max)) >
                               0.5 * fmax(span, (high - low) / 50))
            return false;
    }
    return table->width >= FEWEST_RASTER_COLUMNS;
}

static tp_status refuse_indices(const tp_text_table *table, size_t indices, const char *path,
                                tp_context *ctx)
{
    const int skipped = (int)TP_MIN(table->columns[0] + indices, 8);
    return TP_FAIL_INPUT(ctx,
                         "%s: ambiguous: the first %s; add a line of headings, such as '%s x y z', "
                         "or give --columns %.*sx,y,z",
                         path,
                         indices == 1 ? "column may hold point numbers"
                                      : "two columns may hold the row and the column of a grid",
                         indices == 1 ? "id" : "row column", 2 * skipped, "_,_,_,_,_,_,_,_,");
}

tp_status tp_guess_text_columns(tp_text_table *table, const tp_reader *reader, tp_context *ctx)
{
    const size_t x = table->columns[0], indices = count_indices(table);
    const tp_column_sample *first = &table->samples[x];
    const bool several_rows = first->numbers > 1;
    if (is_raster(table) && several_rows && !table->counted)
        return TP_FAIL_INPUT(ctx,
                             "%s: ambiguous: its %zu columns are all alike, as those of a raster "
                             "are; if each row is a point, give --columns x,y,z",
                             reader->path, table->width);
    if (indices && indices < 3 && several_rows && !table->counted && !are_normals(table, x + 3) &&
        first->min < first->max + (indices == 2))
        return refuse_indices(table, indices, reader->path, ctx);
    /* Numbers among words may be anything, such as JSON. */
    if (table->columns[2] != x + 2 || (x && tp_format_by_name(reader->path) != reader->format))
        return TP_FAIL_INPUT(ctx,
                             "%s: not a point cloud in any known format; if it is a table, head "
                             "its columns x, y and z, or name them with --columns",
                             reader->path);
    const bool has_fourth = x + 3 < table->width && table->samples[x + 3].numbers;
    const bool counts = first->rises && first->numbers >= FEWEST_RISING &&
                        (is_whole(first) || first->min > LEAST_CLOCK_TIME);
    if (x || table->width > WIDEST_USUAL || (has_fourth && counts) ||
        (indices && several_rows && !are_normals(table, x + 3)))
        tp_warn(ctx,
                "%s: no headings, so columns %zu, %zu and %zu are taken for x, y and z; "
                "--columns names others",
                reader->path, x + 1, x + 2, x + 3);
    guess_headings(table);
    return TP_OK;
}
