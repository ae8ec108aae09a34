/* Legacy VTK: its POINTS, the arrays of its POINT_DATA, and its faces. Each array is read through a
 * source of its own, so that the file is streamed. */
#include <string.h>

#include "datasets/formats/records.h"
#include "datasets/formats/vtk/sections.h"

enum { CORNERS, OFFSETS, TYPES, CELL_SOURCES };

typedef struct {
    tp_vtk_sections sections;
    tp_source arrays[TP_VTK_MOST_ARRAYS], cells[CELL_SOURCES];
} vtk_state;

static bool recognise(tp_bytes head)
{
    tp_span text = {(const char *)head.data, head.size};
    return tp_span_is(tp_span_word(&text), "#") && tp_span_is(tp_span_word(&text), "vtk") &&
           tp_span_is(tp_span_word(&text), "datafile");
}

static tp_status open_at(tp_source *source, const tp_vtk_array *array, const char *path,
                         tp_context *ctx)
{
    tp_source_close(source);
    TP_TRY(tp_source_open(source, path, ctx));
    return tp_source_seek(source, array->position, "an array", ctx);
}

static tp_status open_vtk(tp_reader *reader, tp_context *ctx)
{
    vtk_state *vtk = reader->state = TP_NEW_ZEROED(&reader->arena, vtk_state, 1);
    if (!vtk)
        return TP_FAIL_MEMORY(ctx);
    const tp_vtk_sections *s = &vtk->sections;
    TP_TRY(tp_vtk_find_sections(&vtk->sections, reader, ctx));
    for (size_t i = 0; reader->options.attributes && i < s->array_count; i++)
        TP_TRY(open_at(&vtk->arrays[i], &s->attributes[i], reader->path, ctx));
    return tp_source_seek(&reader->source, s->points.position, "the points", ctx);
}

/* In a strip, and in a pixel, each corner makes a triangle with the two before it. */
static tp_status read_cell(tp_reader *reader, const tp_vtk_cells *cells, double type,
                           double corners, tp_context *ctx)
{
    vtk_state *vtk = reader->state;
    double latest[3] = {0};
    for (size_t i = 0; (double)i < corners; i++) {
        latest[0] = latest[1], latest[1] = latest[2];
        TP_TRY(tp_vtk_value(&latest[2], &vtk->cells[CORNERS], &cells->corners, vtk->sections.text,
                            ctx));
        if (type == TP_VTK_TRIANGLE || type == TP_VTK_POLYGON || type == TP_VTK_QUAD)
            TP_TRY(tp_mesh_add_corner(reader, i, latest[2], ctx));
        for (size_t k = 0; (type == TP_VTK_STRIP || type == TP_VTK_PIXEL) && i >= 2 && k < 3; k++)
            TP_TRY(tp_mesh_add_corner(reader, k, latest[k], ctx));
    }
    return tp_check_cancelled(ctx);
}

static tp_status read_cells(tp_reader *reader, size_t kind, tp_context *ctx)
{
    vtk_state *vtk = reader->state;
    const tp_vtk_sections *s = &vtk->sections;
    const tp_vtk_cells *cells = &s->cells[kind];
    const bool has_offsets = cells->offsets.position;
    double start = 0, type = kind == TP_VTK_STRIPS ? TP_VTK_STRIP : TP_VTK_POLYGON;
    if (!cells->count)
        return TP_OK;
    TP_TRY(open_at(&vtk->cells[CORNERS], &cells->corners, reader->path, ctx));
    TP_TRY(open_at(&vtk->cells[OFFSETS], &cells->offsets, reader->path, ctx));
    TP_TRY(open_at(&vtk->cells[TYPES], &s->cell_types, reader->path, ctx));
    if (has_offsets)
        TP_TRY(tp_vtk_value(&start, &vtk->cells[OFFSETS], &cells->offsets, s->text, ctx));
    for (uint64_t i = 0; i < cells->count; i++) {
        double end;
        if (kind == TP_VTK_MIXED)
            TP_TRY(tp_vtk_value(&type, &vtk->cells[TYPES], &s->cell_types, s->text, ctx));
        TP_TRY(has_offsets
                   ? tp_vtk_value(&end, &vtk->cells[OFFSETS], &cells->offsets, s->text, ctx)
                   : tp_vtk_value(&end, &vtk->cells[CORNERS], &cells->corners, s->text, ctx));
        TP_TRY(read_cell(reader, cells, type, end - start, ctx));
        start = has_offsets ? end : 0;
    }
    return TP_OK;
}

static tp_status read_attributes(tp_reader *reader, size_t number, tp_context *ctx)
{
    vtk_state *vtk = reader->state;
    const tp_vtk_array *array = &vtk->sections.attributes[number];
    const tp_chunk *chunk = &reader->chunk;
    for (size_t i = 0; i < chunk->count; i++)
        for (size_t k = 0; k < array->components; k++) {
            double value;
            TP_TRY(tp_vtk_value(&value, &vtk->arrays[number], array, vtk->sections.text, ctx));
            tp_scalar_set(chunk->columns[array->attribute + k], array->type, i,
                          value * array->scale);
        }
    return TP_OK;
}

static tp_status read_vtk(tp_reader *reader, tp_context *ctx)
{
    const tp_vtk_sections *s = &((vtk_state *)reader->state)->sections;
    tp_chunk *chunk = &reader->chunk;
    chunk->count = tp_records_wanted(reader);
    for (size_t kind = 0; !chunk->count && tp_mesh_is_wanted(reader) && kind < TP_VTK_CELL_KINDS;
         kind++)
        TP_TRY(read_cells(reader, kind, ctx));
    for (size_t i = 0; i < chunk->count; i++) {
        double xyz[3];
        for (size_t axis = 0; axis < 3; axis++)
            TP_TRY(tp_vtk_value(&xyz[axis], &reader->source, &s->points, s->text, ctx));
        chunk->points[i] = (tp_vec3d){xyz[0], xyz[1], xyz[2]};
    }
    for (size_t number = 0; chunk->columns && number < s->array_count; number++)
        TP_TRY(read_attributes(reader, number, ctx));
    return TP_OK;
}

static void close_vtk(tp_reader *reader)
{
    vtk_state *vtk = reader->state;
    for (size_t i = 0; i < TP_VTK_MOST_ARRAYS; i++)
        tp_source_close(&vtk->arrays[i]);
    for (size_t i = 0; i < CELL_SOURCES; i++)
        tp_source_close(&vtk->cells[i]);
}

const tp_format tp_format_vtk = {
    .name = "VTK",
    .suffixes = {".vtk"},
    .random_access = true,
    .is_last_resort = true,
    .recognise = recognise,
    .open = open_vtk,
    .read = read_vtk,
    .close = close_vtk,
};
