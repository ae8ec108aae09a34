/* PTX: scans one after another, each a header of ten lines and a grid of "x y z intensity [r g b]"
 * in the scanner's frame. A ray that met nothing is "0 0 0". */
#include <inttypes.h>

#include "datasets/formats/records.h"

enum { WITH_INTENSITY = 4, WITH_COLOUR = 7, WITH_NORMALS = 10, LINES_PER_REPORT = 1 << 16 };

typedef struct {
    tp_lines lines;
    tp_row row;
    size_t scan, end_scan;  /* the next to start, and the one to stop before */
    uint64_t records, left; /* of the current scan */
    size_t width;           /* the most values that a point has */
} ptx_state;

static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    uint64_t count;
    for (size_t line = 0; line < 7; line++) {
        tp_span words = tp_span_line(&text);
        size_t width = 0;
        if (line < 2 && !tp_span_count(&count, words))
            return false;
        while (tp_span_word(&words).size)
            width++;
        if (line >= 2 && width != (line < 6 ? 3 : 4))
            return false;
    }
    return true;
}

static tp_status next_line(ptx_state *ptx, const char *what, tp_context *ctx)
{
    tp_status status = TP_OK;
    if (tp_lines_next(&status, &ptx->lines, ctx) || status != TP_OK)
        return status;
    return TP_FAIL_LINE(&ptx->lines, ctx, "cut off in %s of scan %zu", what, ptx->scan - 1);
}

static tp_status read_header_line(double *values, size_t count, ptx_state *ptx, tp_context *ctx)
{
    TP_TRY(next_line(ptx, "the header", ctx));
    TP_TRY(tp_row_split(&ptx->row, ptx->lines.line, ' ', ctx));
    if (ptx->row.count != count || ptx->row.numbers != count)
        return TP_FAIL_LINE(&ptx->lines, ctx, "a PTX header has %zu numbers here, not '%.*s'",
                            count, TP_SHOW(ptx->lines.line));
    for (size_t i = 0; i < count; i++)
        TP_TRY(tp_row_number(&values[i], &ptx->row, i, &ptx->lines, ctx));
    return TP_OK;
}

static tp_status parse_side(uint64_t *side, const ptx_state *ptx, tp_context *ctx)
{
    if (tp_span_count(side, tp_span_trim(ptx->lines.line)) && *side <= INT32_MAX)
        return TP_OK;
    return TP_FAIL_LINE(&ptx->lines, ctx, "expected the size of a PTX scan's grid, not '%.*s'",
                        TP_SHOW(ptx->lines.line));
}

/* From the current line on. The position and axes only repeat what the matrix says; that is
 * stored by columns. */
static tp_status start_scan(tp_pose *T_file_scan, ptx_state *ptx, tp_context *ctx)
{
    uint64_t columns, rows;
    double values[4], matrix[12];
    ptx->scan++;
    TP_TRY(parse_side(&columns, ptx, ctx));
    TP_TRY(next_line(ptx, "the header", ctx));
    TP_TRY(parse_side(&rows, ptx, ctx));
    for (size_t line = 0; line < 8; line++) {
        TP_TRY(read_header_line(values, line < 4 ? 3 : 4, ptx, ctx));
        for (size_t i = 0; line >= 4 && i < 3; i++)
            matrix[4 * i + line - 4] = values[i];
    }
    *T_file_scan = tp_pose_from_rows(matrix);
    ptx->left = ptx->records = columns * rows;
    if (ptx->records > tp_source_most_left(ptx->lines.source))
        return TP_FAIL_LINE(&ptx->lines, ctx,
                            "cut off: the header claims %" PRIu64
                            " points, more than the file holds",
                            ptx->records);
    return TP_OK;
}

/* NaN for a ray that met nothing. */
static tp_status parse_point(tp_vec3d *point, ptx_state *ptx, tp_context *ctx)
{
    tp_row *row = &ptx->row;
    TP_TRY(tp_row_split(row, ptx->lines.line, ' ', ctx));
    if (row->count < 3)
        return TP_FAIL_LINE(&ptx->lines, ctx,
                            "cut off: point %" PRIu64 " of the %" PRIu64 " claimed has no x y z",
                            ptx->records - ptx->left + 1, ptx->records);
    TP_TRY(tp_row_number(&point->x, row, 0, &ptx->lines, ctx));
    TP_TRY(tp_row_number(&point->y, row, 1, &ptx->lines, ctx));
    TP_TRY(tp_row_number(&point->z, row, 2, &ptx->lines, ctx));
    if (point->x == 0 && point->y == 0 && point->z == 0)
        point->x = NAN;
    return TP_OK;
}

/* Passes over a scan's points. The first valid one shows which attributes they have. */
static tp_status survey_scan(tp_reader *reader, bool to_the_end, tp_context *ctx)
{
    ptx_state *ptx = reader->state;
    tp_vec3d point = {NAN, 0, 0};
    for (; ptx->left && (to_the_end || isnan(point.x)); ptx->left--) {
        TP_TRY(next_line(ptx, "the points", ctx));
        if (isnan(point.x)) {
            TP_TRY(parse_point(&point, ptx, ctx));
            ptx->width = TP_MAX(ptx->width, ptx->row.count);
        }
        if (ptx->left % LINES_PER_REPORT == 0)
            TP_TRY(tp_report_fraction(ctx, "finding the scans",
                                      fmin(tp_source_fraction(&reader->source), 0.999)));
    }
    return TP_OK;
}

/* Lists the scans, and gives the place of the first one to read. */
static tp_status find_scans(tp_place *start, tp_reader *reader, tp_context *ctx)
{
    ptx_state *ptx = reader->state;
    const tp_read_options *options = &reader->options;
    if (options->one_scan && options->scan_position) {
        for (; ptx->scan < options->scan; ptx->scan++)
            TP_TRY(tp_reader_add_scan(reader, &(tp_file_scan){.T_file_scan = tp_pose_identity()},
                                      ctx));
        TP_TRY(tp_lines_seek(&ptx->lines, (tp_place){options->scan_position, 0}, ctx));
    }
    tp_status status = TP_OK;
    reader->header.records = 0;
    for (bool last = false; !last && tp_lines_next(&status, &ptx->lines, ctx);) {
        tp_file_scan scan = {.position = ptx->lines.place.position};
        last = options->one_scan && ptx->scan == options->scan;
        if (last) {
            *start = ptx->lines.place;
            reader->header.records = 0;
        }
        TP_TRY(start_scan(&scan.T_file_scan, ptx, ctx));
        TP_TRY(tp_reader_add_scan(reader, &scan, ctx));
        TP_TRY(survey_scan(reader, !last, ctx));
        reader->header.records += ptx->records;
    }
    TP_TRY(status);
    return tp_report_fraction(ctx, "finding the scans", 1);
}

static tp_status open_ptx(tp_reader *reader, tp_context *ctx)
{
    static const tp_attribute attributes[] = {
        {"intensity", .type = TP_FLOAT32}, {"red", .type = TP_UINT8},  {"green", .type = TP_UINT8},
        {"blue", .type = TP_UINT8},        {"nx", .type = TP_FLOAT32}, {"ny", .type = TP_FLOAT32},
        {"nz", .type = TP_FLOAT32}};
    ptx_state *ptx = reader->state = TP_NEW_ZEROED(&reader->arena, ptx_state, 1);
    if (!ptx)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_lines_open(&ptx->lines, &reader->source, ctx));
    tp_place start = ptx->lines.next;
    TP_TRY(find_scans(&start, reader, ctx));
    if (!reader->header.scan_count)
        return TP_FAIL_INPUT(ctx, "%s: the file holds no scan", reader->path);
    size_t width = ptx->width >= WITH_NORMALS  ? WITH_NORMALS
                   : ptx->width >= WITH_COLOUR ? WITH_COLOUR
                                               : TP_MIN(ptx->width, WITH_INTENSITY);
    for (size_t i = 0; 3 + i < width; i++)
        TP_TRY(tp_reader_add_attribute(reader, attributes[i].name, attributes[i].type, ctx));
    if (ptx->width > width)
        TP_TRY(tp_reader_leave_unread(reader, "the last values of each line", ctx));
    ptx->end_scan = ptx->scan;
    ptx->scan = reader->options.one_scan ? reader->options.scan : 0;
    ptx->left = 0;
    return tp_lines_seek(&ptx->lines, start, ctx);
}

static tp_status read_point(tp_reader *reader, tp_context *ctx)
{
    ptx_state *ptx = reader->state;
    tp_chunk *chunk = &reader->chunk;
    size_t width = ptx->row.count;
    TP_TRY(next_line(ptx, "the points", ctx));
    TP_TRY(parse_point(&chunk->points[chunk->count], ptx, ctx));
    if (ptx->lines.unfinished && ptx->left < ptx->records && ptx->row.count < width &&
        !isnan(chunk->points[chunk->count].x))
        return TP_FAIL_LINE(&ptx->lines, ctx, "cut off: %zu values, where the line above has %zu",
                            ptx->row.count, width);
    for (size_t k = 0; chunk->columns && k < reader->header.attribute_count; k++) {
        double value = 0;
        if (3 + k < ptx->row.count)
            TP_TRY(tp_row_number(&value, &ptx->row, 3 + k, &ptx->lines, ctx));
        tp_scalar_set(chunk->columns[k], reader->header.attributes[k].type, chunk->count, value);
    }
    chunk->count++;
    ptx->left--;
    return TP_OK;
}

static tp_status read_ptx(tp_reader *reader, tp_context *ctx)
{
    ptx_state *ptx = reader->state;
    while (!ptx->left && ptx->scan < ptx->end_scan) {
        tp_pose known;
        reader->chunk.scan = ptx->scan;
        TP_TRY(next_line(ptx, "the end", ctx));
        TP_TRY(start_scan(&known, ptx, ctx));
    }
    while (ptx->left && reader->chunk.count < reader->capacity)
        TP_TRY(read_point(reader, ctx));
    return TP_OK;
}

static void close_ptx(tp_reader *reader)
{
    ptx_state *ptx = reader->state;
    tp_row_free(&ptx->row);
    tp_lines_close(&ptx->lines);
}

const tp_format tp_format_ptx = {
    .name = "PTX",
    .suffixes = {".ptx"},
    .has_scans = true,
    .recognise = recognise,
    .open = open_ptx,
    .read = read_ptx,
    .close = close_ptx,
};
