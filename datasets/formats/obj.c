/* Wavefront OBJ: the `v` lines are the points, with a colour if they have six numbers, and the `f`
 * lines are the faces. Opening reads the file once, to count both. */
#include <inttypes.h>
#include <string.h>

#include "core/number.h"
#include "datasets/formats/format.h"
#include "datasets/formats/names.h"
#include "datasets/formats/text/row.h"

enum { WITH_COLOUR = 7, LINES_PER_CHECK = 1 << 16 };
#define KEYWORDS "v f vn vt vp o g s l p mtllib usemtl"
enum { VERTEX = 1, FACE, NORMAL };

typedef struct {
    tp_lines lines;
    tp_row row;
    uint64_t vertices; /* so far */
} obj_state;

static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    for (tp_span line; (line = tp_span_line(&text)).size;) {
        const tp_span word = tp_span_word(&line), first = tp_span_word(&line);
        if (word.size == 1 && word.text[0] == 'v')
            return tp_scan_number(&(double){0}, &(char){0}, first.text, first.text + first.size,
                                  true);
        if (word.text[0] != '#' && !tp_span_among(word, KEYWORDS))
            return false;
    }
    return false;
}

/* Gives each corner to the mesh, or only keeps the highest. "7/2/5" is vertex 7, counted from 1;
 * "-1" is the latest. */
static tp_status parse_face(double *highest, tp_reader *reader, tp_span rest, tp_context *ctx)
{
    obj_state *obj = reader->state;
    size_t corner = 0;
    for (tp_span word; (word = tp_span_word(&rest)).size && word.text[0] != '#'; corner++) {
        double number = 0;
        const char *end = word.text + word.size;
        const char *after = tp_scan_number(&number, &(char){0}, word.text, end, false);
        const double vertex = number < 0 ? (double)obj->vertices + number : number - 1;
        if (!after || (after < end && *after != '/') || vertex < 0 || vertex != floor(vertex))
            return TP_FAIL_LINE(&obj->lines, ctx, "'%.*s' is not the number of a vertex",
                                TP_SHOW(word));
        if (highest)
            *highest = fmax(*highest, vertex);
        else
            TP_TRY(tp_mesh_add_corner(reader, corner, vertex, ctx));
    }
    return corner < 3 && obj->lines.unfinished
               ? TP_FAIL_LINE(&obj->lines, ctx, "cut off: the face has %zu corners", corner)
               : TP_OK;
}

static tp_status count_elements(bool *coloured, tp_reader *reader, tp_context *ctx)
{
    obj_state *obj = reader->state;
    double highest = -1;
    bool has_normals = false;
    tp_status status = TP_OK;
    for (uint64_t count = 1; tp_lines_next(&status, &obj->lines, ctx); count++) {
        tp_span rest = obj->lines.line;
        const tp_span word = tp_span_word(&rest);
        const size_t keyword = tp_span_among(word, KEYWORDS);
        if (keyword == VERTEX && !obj->vertices++) {
            TP_TRY(tp_row_split(&obj->row, obj->lines.line, ' ', ctx));
            *coloured = obj->row.count >= WITH_COLOUR;
        } else if (keyword == FACE) {
            reader->header.faces++;
            TP_TRY(parse_face(&highest, reader, rest, ctx));
        } else if (word.text[0] == '#') {
            tp_read_units_comment(&reader->header.system, rest, reader->path, ctx);
        } else if (!keyword && word.size > 1 && word.text[0] == 'v' &&
                   strchr(TP_SEPARATORS, word.text[1])) {
            return TP_FAIL_LINE(&obj->lines, ctx, "OBJ has spaces between values, unlike '%.*s'",
                                TP_SHOW(word));
        }
        has_normals |= keyword == NORMAL;
        if (count % LINES_PER_CHECK == 0)
            TP_TRY(tp_check_cancelled(ctx));
    }
    TP_TRY(status);
    if (!obj->vertices)
        return TP_FAIL_INPUT(ctx, "%s: not an OBJ file with vertices: no line starts with 'v'",
                             reader->path);
    if (highest >= (double)obj->vertices)
        return TP_FAIL_INPUT(
            ctx, "%s: cut off or damaged: a face has vertex %.0f, but there are %" PRIu64,
            reader->path, highest + 1, obj->vertices);
    return has_normals ? tp_reader_leave_unread(reader, "normals", ctx) : TP_OK;
}

static tp_status open_obj(tp_reader *reader, tp_context *ctx)
{
    static const char *const channels[] = {"red", "green", "blue"};
    obj_state *obj = reader->state = TP_NEW_ZEROED(&reader->arena, obj_state, 1);
    if (!obj)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_lines_open(&obj->lines, &reader->source, ctx));
    const tp_place start = obj->lines.next;
    bool coloured = false;
    TP_TRY(count_elements(&coloured, reader, ctx));
    for (size_t k = 0; coloured && k < TP_COUNT(channels); k++)
        TP_TRY(tp_reader_add_attribute(reader, channels[k], TP_FLOAT32, ctx));
    reader->header.records = obj->vertices;
    obj->vertices = 0;
    return tp_lines_seek(&obj->lines, start, ctx);
}

static tp_status parse_vertex(tp_reader *reader, tp_span rest, tp_context *ctx)
{
    obj_state *obj = reader->state;
    tp_chunk *chunk = &reader->chunk;
    TP_TRY(tp_row_point(&chunk->points[chunk->count], &obj->row, rest, &obj->lines, ctx));
    for (size_t k = 0; chunk->columns && k < reader->header.attribute_count; k++) {
        double value = 0;
        if (obj->row.count + 1 >= WITH_COLOUR)
            TP_TRY(tp_row_number(&value, &obj->row, 3 + k, &obj->lines, ctx));
        tp_scalar_set(chunk->columns[k], TP_FLOAT32, chunk->count, value);
    }
    chunk->count++, obj->vertices++;
    return TP_OK;
}

static tp_status read_obj(tp_reader *reader, tp_context *ctx)
{
    obj_state *obj = reader->state;
    tp_status status = TP_OK;
    while (reader->chunk.count < reader->capacity && tp_lines_next(&status, &obj->lines, ctx)) {
        tp_span rest = obj->lines.line;
        const size_t keyword = tp_span_among(tp_span_word(&rest), KEYWORDS);
        if (keyword == VERTEX)
            status = parse_vertex(reader, rest, ctx);
        else if (keyword == FACE && tp_mesh_is_wanted(reader))
            status = parse_face(NULL, reader, rest, ctx);
    }
    return status;
}

static void close_obj(tp_reader *reader)
{
    obj_state *obj = reader->state;
    tp_row_free(&obj->row);
    tp_lines_close(&obj->lines);
}

const tp_format tp_format_obj = {
    .name = "OBJ",
    .suffixes = {".obj"},
    .is_last_resort = true,
    .recognise = recognise,
    .open = open_obj,
    .read = read_obj,
    .close = close_obj,
};
