/* STL, binary or ASCII: triangles that each repeat their three corners, which are the points. */
#include <inttypes.h>
#include <string.h>

#include "datasets/formats/records.h"

/* After a title and their count, each triangle is a normal, its corners and two spare bytes. */
enum { COUNT_AT = 80, HEAD_SIZE = 84, CORNERS_AT = 12, CORNER_SIZE = 12, TRIANGLE_SIZE = 50 };
enum { LINES_PER_CHECK = 1 << 16 };

typedef struct {
    bool text;
    tp_lines lines;
    tp_row row;
    uint8_t triangle[TRIANGLE_SIZE];
} stl_state;

/* A binary file has no signature, and may even start like a text. */
static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size}, first = tp_span_line(&text);
    return tp_span_is(tp_span_word(&first), "solid") && tp_span_is(tp_span_word(&text), "facet");
}

static tp_status open_text(tp_reader *reader, tp_context *ctx)
{
    stl_state *stl = reader->state;
    TP_TRY(tp_lines_open(&stl->lines, &reader->source, ctx));
    const tp_place start = stl->lines.next;
    uint64_t corners = 0, lines = 0;
    bool ended = false;
    tp_status status = TP_OK;
    while (tp_lines_next(&status, &stl->lines, ctx)) {
        tp_span rest = stl->lines.line;
        const size_t keyword =
            tp_span_among(tp_span_word(&rest), "vertex endloop endsolid facet solid");
        corners += keyword == 1;
        if (keyword == 2 && corners != 3 * ++reader->header.faces)
            return TP_FAIL_LINE(&stl->lines, ctx, "the facet does not have three vertices");
        ended = keyword ? keyword == 3 : ended;
        if (++lines % LINES_PER_CHECK == 0)
            TP_TRY(tp_check_cancelled(ctx));
    }
    TP_TRY(status);
    if (!ended || corners != 3 * reader->header.faces)
        return TP_FAIL_LINE(&stl->lines, ctx,
                            "cut off, or not STL: it does not end with 'endsolid'");
    return tp_lines_seek(&stl->lines, start, ctx);
}

static tp_status open_stl(tp_reader *reader, tp_context *ctx)
{
    stl_state *stl = reader->state = TP_NEW_ZEROED(&reader->arena, stl_state, 1);
    tp_bytes head;
    if (!stl)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_source_peek(&head, &reader->source, TP_HEAD_SIZE, ctx));
    const uint64_t claimed =
        head.size < HEAD_SIZE ? 0
                              : (uint64_t)tp_stored_value(head.data + COUNT_AT, TP_UINT32, false);
    const uint64_t size = HEAD_SIZE + claimed * TRIANGLE_SIZE;
    size_t mark;
    const bool wide = tp_detect_encoding(&mark, head.data, head.size) != TP_UTF8;
    stl->text = size != reader->source.size &&
                (wide || !memchr(head.data, 0, TP_MIN(head.size, TP_HEAD_SIZE)));
    if (stl->text) {
        TP_TRY(open_text(reader, ctx));
    } else if (size > reader->source.size || (!claimed && size < reader->source.size)) {
        return TP_FAIL_INPUT(ctx,
                             "%s: cut off or damaged: %" PRIu64 " bytes are not the %" PRIu64
                             " triangles that its header claims",
                             reader->path, reader->source.size, claimed);
    } else {
        reader->header.faces = claimed;
        tp_source_advance(&reader->source, HEAD_SIZE);
    }
    reader->header.records = 3 * reader->header.faces;
    return TP_OK;
}

static tp_status read_corner(tp_vec3d *point, size_t corner, tp_reader *reader, tp_context *ctx)
{
    stl_state *stl = reader->state;
    tp_status status = TP_OK;
    while (stl->text && tp_lines_next(&status, &stl->lines, ctx)) {
        tp_span rest = stl->lines.line;
        if (tp_span_is(tp_span_word(&rest), "vertex"))
            return tp_row_point(point, &stl->row, rest, &stl->lines, ctx);
    }
    if (stl->text)
        return status == TP_OK ? TP_FAIL_LINE(&stl->lines, ctx, "it changed while it was read")
                               : status;
    if (corner == 0)
        TP_TRY(tp_source_read(stl->triangle, &reader->source, TRIANGLE_SIZE, "the triangles", ctx));
    float xyz[3];
    tp_copy_values((uint8_t *)xyz, 4, stl->triangle + CORNERS_AT + corner * CORNER_SIZE, 4, 4, 3,
                   TP_BIG_ENDIAN);
    *point = (tp_vec3d){xyz[0], xyz[1], xyz[2]};
    return TP_OK;
}

static tp_status read_stl(tp_reader *reader, tp_context *ctx)
{
    tp_chunk *chunk = &reader->chunk;
    const size_t wanted = tp_records_wanted(reader);
    if (!wanted && !((stl_state *)reader->state)->text)
        return tp_check_nothing_follows(reader, NULL, ctx);
    for (; chunk->count < wanted; chunk->count++) {
        const uint64_t vertex = reader->records_read + chunk->count;
        TP_TRY(read_corner(&chunk->points[chunk->count], vertex % 3, reader, ctx));
        if (tp_mesh_is_wanted(reader))
            TP_TRY(tp_mesh_add_corner(reader, vertex % 3, (double)vertex, ctx));
    }
    return TP_OK;
}

static void close_stl(tp_reader *reader)
{
    stl_state *stl = reader->state;
    tp_row_free(&stl->row);
    tp_lines_close(&stl->lines);
}

const tp_format tp_format_stl = {
    .name = "STL",
    .suffixes = {".stl"},
    .random_access = true,
    .is_last_resort = true,
    .recognise = recognise,
    .open = open_stl,
    .read = read_stl,
    .close = close_stl,
};
