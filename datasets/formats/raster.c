/* Esri's ASCII grid: a header of named numbers, then heights by rows from the north. Each cell with
 * a height is a point at its centre. */
#include <inttypes.h>
#include <string.h>

#include "datasets/formats/records.h"

enum { COLUMNS, ROWS, WEST_EDGE, SOUTH_EDGE, WEST, SOUTH, CELL, DX, DY, NO_DATA, KEY_COUNT };
#define KEYS "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value"
/* The first words of GRASS's and Surfer's grids, whose rows would pass for points. */
#define OTHER_GRIDS "north: dsaa"

typedef struct {
    tp_lines lines;
    tp_row row;
    size_t cell; /* the next of the row */
    char separator;
    double values[KEY_COUNT];
} raster_state;

static tp_span first_word(tp_span line)
{
    tp_span word = tp_span_word(&line);
    size_t size = 0;
    while (size < word.size && !strchr(TP_SEPARATORS, word.text[size]))
        size++;
    return (tp_span){word.text, size};
}

/* Titles may stand above the header. */
static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    for (size_t count = 0; count < 8; count++) {
        const tp_span word = first_word(tp_span_line(&text));
        tp_span rest = text;
        const tp_span next = first_word(tp_span_line(&rest));
        if ((tp_span_among(word, "ncols nrows") && tp_span_among(next, KEYS)) ||
            (!count && (tp_span_is(word, "dsaa") ||
                        (tp_span_is(word, "north:") && tp_span_is(next, "south:")))))
            return true;
    }
    return false;
}

/* Stops on the first line of heights. */
static tp_status read_header(raster_state *grid, tp_context *ctx)
{
    tp_status status = TP_OK;
    bool begun = false;
    while (tp_lines_next(&status, &grid->lines, ctx)) {
        const tp_span word = first_word(grid->lines.line);
        const size_t key = tp_span_among(word, KEYS);
        if (tp_span_among(word, OTHER_GRIDS))
            return TP_FAIL_LINE(&grid->lines, ctx,
                                "a raster of GRASS or Surfer; only Esri's ASCII grid is read");
        TP_TRY(tp_row_split_best(&grid->row, grid->lines.line, ctx));
        if (begun && !key && grid->row.filled && grid->row.cells[0].kind == TP_CELL_TEXT)
            return TP_FAIL_LINE(&grid->lines, ctx, "'%.*s' does not belong in a raster's header",
                                TP_SHOW(word));
        if (begun && !key && grid->row.filled)
            return TP_OK;
        if (!key)
            continue;
        if (grid->row.filled != 2)
            return TP_FAIL_LINE(&grid->lines, ctx, "'%.*s' needs one number", TP_SHOW(word));
        TP_TRY(tp_row_number(&grid->values[key - 1], &grid->row, 1, &grid->lines, ctx));
        begun = true;
    }
    return status == TP_OK ? TP_FAIL_LINE(&grid->lines, ctx, "cut off in the raster's header")
                           : status;
}

static bool is_side(double cells)
{
    return cells >= 1 && cells <= INT32_MAX && cells == floor(cells);
}

static tp_status open_raster(tp_reader *reader, tp_context *ctx)
{
    raster_state *grid = reader->state = TP_NEW_ZEROED(&reader->arena, raster_state, 1);
    if (!grid)
        return TP_FAIL_MEMORY(ctx);
    double *v = grid->values;
    for (size_t key = 0; key < KEY_COUNT; key++)
        v[key] = key == NO_DATA ? -9999 : NAN;
    TP_TRY(tp_lines_open(&grid->lines, &reader->source, ctx));
    TP_TRY(read_header(grid, ctx));
    for (size_t axis = 0; axis < 2; axis++) {
        v[DX + axis] = isnan(v[DX + axis]) ? v[CELL] : v[DX + axis];
        v[WEST + axis] =
            isnan(v[WEST + axis]) ? v[WEST_EDGE + axis] + v[DX + axis] / 2 : v[WEST + axis];
        if (!is_side(v[COLUMNS + axis]) || !(v[DX + axis] > 0) ||
            !isfinite(v[WEST + axis] + v[DX + axis]))
            return TP_FAIL_INPUT(ctx,
                                 "%s: the raster's header needs ncols, nrows, xllcorner, yllcorner "
                                 "and a cellsize above 0",
                                 reader->path);
    }
    reader->header.records = (uint64_t)v[COLUMNS] * (uint64_t)v[ROWS];
    grid->separator = ' ';
    const size_t numbers = grid->row.numbers;
    for (const char *s = TP_SEPARATORS; *s; s++) {
        TP_TRY(tp_row_split(&grid->row, grid->lines.line, *s, ctx));
        if (grid->row.numbers == numbers)
            grid->separator = *s;
    }
    return tp_row_split(&grid->row, grid->lines.line, grid->separator, ctx);
}

/* False at the end of the file. A row of the raster may take several lines. */
static bool next_cell(tp_status *status, raster_state *grid, tp_context *ctx)
{
    while (grid->cell == grid->row.filled) {
        if (!tp_lines_next(status, &grid->lines, ctx))
            return false;
        *status = tp_row_split(&grid->row, grid->lines.line, grid->separator, ctx);
        grid->cell = 0;
    }
    return *status == TP_OK;
}

static tp_status read_raster(tp_reader *reader, tp_context *ctx)
{
    raster_state *grid = reader->state;
    const double *v = grid->values;
    const uint64_t columns = (uint64_t)v[COLUMNS];
    const size_t wanted = tp_records_wanted(reader);
    tp_chunk *chunk = &reader->chunk;
    tp_status status = TP_OK;
    if (!wanted && next_cell(&status, grid, ctx))
        return TP_FAIL_LINE(&grid->lines, ctx, "more heights than ncols and nrows allow");
    for (; chunk->count < wanted && next_cell(&status, grid, ctx); chunk->count++) {
        const uint64_t number = reader->records_read + chunk->count, row = number / columns;
        double z;
        TP_TRY(tp_row_number(&z, &grid->row, grid->cell++, &grid->lines, ctx));
        /* The header may give the largest float with other digits than the cells do. */
        const bool absent = fabs(z - v[NO_DATA]) <= 1e-6 * fabs(v[NO_DATA]);
        chunk->points[chunk->count] =
            (tp_vec3d){v[WEST] + (double)(number % columns) * v[DX],
                       v[SOUTH] + (v[ROWS] - 1 - (double)row) * v[DY], absent ? NAN : z};
    }
    if (status == TP_OK && chunk->count < wanted)
        return TP_FAIL_LINE(&grid->lines, ctx,
                            "cut off after %" PRIu64 " of the raster's %" PRIu64 " cells",
                            reader->records_read + chunk->count, reader->header.records);
    return status;
}

static void close_raster(tp_reader *reader)
{
    raster_state *grid = reader->state;
    tp_row_free(&grid->row);
    tp_lines_close(&grid->lines);
}

const tp_format tp_format_raster = {
    .name = "ASCII grid",
    .recognise = recognise,
    .open = open_raster,
    .read = read_raster,
    .close = close_raster,
};
