/* The passes: one over the headers for the attributes, one that summarises the points for the
 * writer, and one that writes. */
#include "datasets/merge.h"

#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"

enum { BATCH = 2048 };
static const char SCAN_NUMBER[] = "scan";

typedef struct {
    const tp_merged_scan *scans;
    size_t count;
    tp_header header; /* the output's; its last attribute is the scan's number */
    size_t attribute_capacity;
    tp_vec3d metres; /* in its units */
    void **columns;  /* of BATCH values each */
    tp_summary summary;
    tp_writer *writer; /* NULL while summarising */
    tp_arena arena;
} merger;

static tp_status open_scan(tp_reader *reader, const tp_dataset_scan *scan, tp_context *ctx)
{
    const tp_read_options options = {.attributes = true,
                                     .one_scan = scan->inner,
                                     .scan = scan->index,
                                     .scan_position = scan->position,
                                     .no_pose_warnings = true,
                                     .verb = "merging"};
    return tp_reader_open(reader, scan->path, &options, ctx);
}

static bool is_colour(const char *name)
{
    return !strcmp(name, "red") || !strcmp(name, "green") || !strcmp(name, "blue");
}

/* Text names no types, and its colours are taken for bytes. */
static tp_scalar type_of(const tp_header *header, size_t k)
{
    return header->untyped && is_colour(header->attributes[k].name) ? TP_UINT8
                                                                    : header->attributes[k].type;
}

static double full_colour(tp_scalar type)
{
    return type == TP_UINT8 ? UINT8_MAX : type == TP_UINT16 ? UINT16_MAX : 1;
}

static tp_status add_attribute(merger *m, const char *name, tp_scalar type, tp_context *ctx)
{
    tp_header *header = &m->header;
    const int known = tp_find_attribute(header, name);
    if (known >= 0 && header->attributes) {
        if (header->attributes[known].type != type)
            header->attributes[known].type = is_colour(name) ? TP_UINT16 : TP_FLOAT64;
        return TP_OK;
    }
    TP_TRY(tp_reserve(&header->attributes, &m->attribute_capacity, header->attribute_count + 1,
                      sizeof *header->attributes, ctx));
    tp_attribute *added = &header->attributes[header->attribute_count++];
    *added = (tp_attribute){.type = type};
    snprintf(added->name, sizeof added->name, "%s", name);
    return TP_OK;
}

static tp_status read_header(merger *m, size_t i, tp_context *ctx)
{
    tp_reader reader;
    TP_TRY(open_scan(&reader, m->scans[i].scan, ctx));
    const tp_header *own = &reader.header;
    tp_status status = TP_OK;
    if (i == 0) {
        m->header.unit = own->unit, m->header.vertical_unit = own->vertical_unit;
        if (own->crs && !m->scans[0].scan->inner) /* else the world is that scan's own frame */
            m->header.crs = tp_arena_printf(&m->arena, "%s", own->crs);
        status = tp_metres_per_unit(&m->metres, own, reader.path, ctx);
    }
    for (size_t k = 0; status == TP_OK && k < own->attribute_count; k++)
        if (strcmp(own->attributes[k].name, SCAN_NUMBER) != 0)
            status = add_attribute(m, own->attributes[k].name, type_of(own, k), ctx);
    tp_reader_close(&reader);
    return status;
}

static void fill_column(void *column, tp_attribute wanted, const tp_reader *reader, size_t first,
                        size_t count)
{
    const int k = tp_find_attribute(&reader->header, wanted.name);
    const size_t size = tp_scalar_size(wanted.type);
    if (k < 0) {
        memset(column, 0, count * size);
        return;
    }
    const tp_scalar stored = reader->header.attributes[k].type;
    if (stored == wanted.type) {
        memcpy(column, (const char *)reader->chunk.columns[k] + first * size, count * size);
        return;
    }
    const double scale =
        is_colour(wanted.name)
            ? full_colour(wanted.type) / full_colour(type_of(&reader->header, (size_t)k))
            : 1;
    for (size_t i = 0; i < count; i++)
        tp_scalar_set(column, wanted.type, i,
                      scale * tp_scalar_get(reader->chunk.columns[k], stored, first + i));
}

static tp_status pass_on(merger *m, const tp_reader *reader, size_t number, tp_context *ctx)
{
    const size_t last = m->header.attribute_count - 1;
    for (size_t first = 0; first < reader->chunk.count; first += BATCH) {
        const tp_chunk chunk = {TP_MIN(reader->chunk.count - first, BATCH),
                                reader->chunk.points + first, .columns = m->columns};
        for (size_t k = 0; k < last; k++)
            fill_column(m->columns[k], m->header.attributes[k], reader, first, chunk.count);
        for (size_t i = 0; i < chunk.count; i++)
            tp_scalar_set(m->columns[last], m->header.attributes[last].type, i, (double)number);
        if (m->writer)
            TP_TRY(tp_writer_write(m->writer, &chunk, ctx));
        else
            tp_summary_add(&m->summary, &m->header, &chunk);
    }
    return TP_OK;
}

static tp_status read_scan(merger *m, const tp_merged_scan *scan, tp_context *ctx)
{
    tp_reader reader;
    tp_vec3d metres = {1, 1, 1};
    TP_TRY(open_scan(&reader, scan->scan, ctx));
    tp_status status = tp_metres_per_unit(&metres, &reader.header, reader.path, ctx);
    while (tp_reader_next(&status, &reader, ctx)) {
        tp_chunk_scale(&reader.chunk, metres);
        tp_chunk_move(&reader.chunk, &reader.header, &scan->T_world_scan);
        tp_chunk_scale(&reader.chunk,
                       (tp_vec3d){1 / m->metres.x, 1 / m->metres.y, 1 / m->metres.z});
        tp_chunk_drop_invalid(&reader.chunk, &reader.header);
        status = pass_on(m, &reader, scan->number, ctx);
    }
    tp_reader_close(&reader);
    return status;
}

static tp_status summarise(merger *m, tp_context *ctx)
{
    size_t largest_number = 0;
    for (size_t i = 0; i < m->count; i++) {
        TP_TRY(read_header(m, i, ctx));
        largest_number = TP_MAX(largest_number, m->scans[i].number);
    }
    TP_TRY(
        add_attribute(m, SCAN_NUMBER, largest_number <= UINT16_MAX ? TP_UINT16 : TP_UINT32, ctx));
    m->columns = TP_NEW(&m->arena, void *, m->header.attribute_count);
    for (size_t k = 0; m->columns && k < m->header.attribute_count; k++)
        m->columns[k] = TP_NEW(&m->arena, double, BATCH);
    if (m->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_summary_init(&m->summary, &m->header, ctx));
    for (size_t i = 0; i < m->count; i++)
        TP_TRY(read_scan(m, &m->scans[i], ctx));
    return TP_OK;
}

static tp_status write_cloud(merger *m, const char *output, tp_context *ctx)
{
    tp_writer writer;
    tp_status status = tp_writer_open(
        &writer, output, &(tp_contents){.header = &m->header, .summary = &m->summary}, ctx);
    m->writer = &writer;
    for (size_t i = 0; status == TP_OK && i < m->count; i++)
        status = read_scan(m, &m->scans[i], ctx);
    m->writer = NULL;
    return tp_writer_close(&writer, status, ctx);
}

tp_status tp_merge(size_t *points, const char *output, const tp_merged_scan *scans, size_t count,
                   tp_context *ctx)
{
    for (size_t i = 0; i < count; i++)
        TP_TRY(tp_protect_input(output, scans[i].scan->path, ctx));
    merger m = {.scans = scans, .count = count};
    tp_status status = summarise(&m, ctx);
    if (status == TP_OK)
        status = write_cloud(&m, output, ctx);
    *points = (size_t)m.summary.count;
    tp_summary_free(&m.summary);
    free(m.header.attributes);
    tp_arena_free(&m.arena);
    return status;
}
