#include "datasets/formats/reader.h"

#include <stdlib.h>
#include <string.h>

#include "core/text.h"
#include "datasets/formats/format.h"

enum { CHUNK_POINTS = 8192, CHUNK_BYTES = 32 << 20 };
static const double RIGID_TOLERANCE = 1e-3;

tp_status tp_reader_add_attribute(tp_reader *reader, const char *name, tp_scalar type,
                                  tp_context *ctx)
{
    tp_header *header = &reader->header;
    if (header->attribute_count == TP_MAX_ATTRIBUTES)
        return TP_FAIL_INPUT(ctx, "%s: more attributes than the limit of %d", reader->path,
                             TP_MAX_ATTRIBUTES);
    TP_TRY(tp_reserve(&header->attributes, &reader->attribute_capacity, header->attribute_count + 1,
                      sizeof(tp_attribute), ctx));
    tp_attribute attribute = {.type = type};
    snprintf(attribute.name, TP_NAME_SIZE, "%s", name[0] ? name : "unnamed");
    for (size_t n = header->attribute_count; tp_find_attribute(header, attribute.name) >= 0; n++)
        snprintf(attribute.name, TP_NAME_SIZE, "%.64s_%zu", name[0] ? name : "unnamed", n);
    header->attributes[header->attribute_count++] = attribute;
    return TP_OK;
}

tp_status tp_reader_leave_unread(tp_reader *reader, const char *what, tp_context *ctx)
{
    const char *before = reader->header.unread;
    if (before && strlen(before) > TP_MESSAGE_SIZE / 2)
        return TP_OK;
    reader->header.unread =
        tp_arena_printf(&reader->arena, "%s%s%s", before ? before : "", before ? ", " : "", what);
    return reader->header.unread ? TP_OK : TP_FAIL_MEMORY(ctx);
}

tp_status tp_reader_add_scan(tp_reader *reader, const tp_file_scan *scan, tp_context *ctx)
{
    tp_header *header = &reader->header;
    if (header->scan_count == TP_MAX_SCANS)
        return TP_FAIL_INPUT(ctx, "%s: more scans than the limit of %d", reader->path,
                             TP_MAX_SCANS);
    TP_TRY(tp_reserve(&header->scans, &reader->scan_capacity, header->scan_count + 1,
                      sizeof(tp_file_scan), ctx));
    tp_file_scan *copy = &header->scans[header->scan_count++];
    *copy = *scan;
    copy->name = scan->name ? tp_arena_printf(&reader->arena, "%s", scan->name) : NULL;
    return reader->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status detect_format(tp_reader *reader, tp_bytes head, tp_context *ctx)
{
    size_t mark;
    tp_buffer text = {0};
    tp_encoding encoding = tp_detect_encoding(&mark, head.data, head.size);
    tp_append_decoded(&text, head.data + mark, head.size - mark, encoding);
    if (text.failed)
        return TP_FAIL_MEMORY(ctx);
    reader->format = tp_format_by_content((tp_bytes){(const uint8_t *)text.data, text.size});
    if (!reader->format)
        reader->format = tp_format_by_name(reader->path);
    if (!reader->format && strlen(text.data) == text.size)
        reader->format = &tp_format_text;
    tp_buffer_free(&text);
    if (!reader->format)
        return TP_FAIL_INPUT(ctx, "%s: not a point cloud in any known format", reader->path);
    return TP_OK;
}

static tp_status choose_format(tp_reader *reader, tp_context *ctx)
{
    tp_bytes head;
    TP_TRY(tp_source_peek(&head, &reader->source, TP_HEAD_SIZE, ctx));
    if (!head.size)
        return TP_FAIL_INPUT(ctx, "%s: the file is empty", reader->path);
    reader->format = reader->options.format;
    if (!reader->format)
        TP_TRY(detect_format(reader, (tp_bytes){head.data, TP_MIN(head.size, TP_HEAD_SIZE)}, ctx));
    return reader->format->random_access ? tp_source_make_plain(&reader->source, ctx) : TP_OK;
}

static tp_status check_scans(const tp_reader *reader, tp_context *ctx)
{
    const tp_header *header = &reader->header;
    if (reader->options.one_scan) {
        if (reader->options.scan >= TP_MAX(header->scan_count, 1))
            return TP_FAIL_INPUT(ctx, "%s: has no scan %zu", reader->path, reader->options.scan);
        return TP_OK;
    }
    for (size_t i = 0; !reader->options.no_pose_warnings && i < header->scan_count; i++)
        if (!tp_pose_is_rigid(&header->scans[i].T_file_scan, RIGID_TOLERANCE))
            tp_warn(ctx, "%s: the pose of scan %zu is not rigid; it is applied as it stands",
                    reader->path, i);
    return TP_OK;
}

static tp_status make_chunk(tp_reader *reader, tp_context *ctx)
{
    const tp_header *header = &reader->header;
    tp_chunk *chunk = &reader->chunk;
    if (!reader->capacity)
        reader->capacity = TP_MIN(CHUNK_POINTS, CHUNK_BYTES / 8 / (3 + header->attribute_count));
    if (header->records == TP_UNKNOWN_COUNT)
        reader->capacity = (size_t)TP_MIN(reader->capacity, reader->source.size / 4 + 1);
    reader->capacity = (size_t)TP_MIN(reader->capacity, TP_MAX(header->records, 1));
    chunk->points = TP_NEW(&reader->arena, tp_vec3d, reader->capacity);
    if (reader->options.attributes)
        chunk->columns = TP_NEW(&reader->arena, void *, header->attribute_count);
    for (size_t i = 0; chunk->columns && i < header->attribute_count; i++)
        chunk->columns[i] = tp_arena_zeroed(&reader->arena, reader->capacity,
                                            tp_scalar_size(header->attributes[i].type));
    return reader->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status start_reading(tp_reader *reader, tp_context *ctx)
{
    const char *verb = reader->options.verb ? reader->options.verb : "reading";
    reader->task = tp_arena_printf(&reader->arena, "%s %s", verb, tp_path_name(reader->path));
    if (!reader->task)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_source_open(&reader->source, reader->path, ctx));
    TP_TRY(choose_format(reader, ctx));
    TP_TRY(reader->format->open(reader, ctx));
    TP_TRY(check_scans(reader, ctx));
    return make_chunk(reader, ctx);
}

tp_status tp_reader_open(tp_reader *reader, const char *path, const tp_read_options *options,
                         tp_context *ctx)
{
    *reader = (tp_reader){.path = path, .header.records = TP_UNKNOWN_COUNT};
    if (options)
        reader->options = *options;
    tp_status status = start_reading(reader, ctx);
    if (status != TP_OK)
        tp_reader_close(reader);
    return status;
}

static tp_status report_progress(const tp_reader *reader, tp_context *ctx)
{
    uint64_t records = reader->header.records;
    double fraction = records == TP_UNKNOWN_COUNT || !records
                          ? tp_source_fraction(&reader->source)
                          : (double)reader->records_read / (double)records;
    return tp_report_fraction(ctx, reader->task, fmin(fraction, 0.999));
}

/* Leaves the chunk empty only at the end. */
static tp_status read_valid_points(tp_reader *reader, tp_context *ctx)
{
    tp_chunk *chunk = &reader->chunk;
    const tp_header *header = &reader->header;
    do {
        chunk->count = 0;
        TP_TRY(reader->format->read(reader, ctx));
        size_t records = chunk->count;
        if (!records) {
            reader->ended = true;
            TP_TRY(tp_source_verify(&reader->source, ctx));
            return tp_report_fraction(ctx, reader->task, 1);
        }
        if (header->scan_count && !reader->options.one_scan)
            tp_chunk_move(chunk, header, &header->scans[chunk->scan].T_file_scan);
        tp_chunk_drop_invalid(chunk, header);
        reader->records_read += records;
        reader->dropped += records - chunk->count;
        TP_TRY(report_progress(reader, ctx));
    } while (!chunk->count);
    return TP_OK;
}

bool tp_reader_next(tp_status *status, tp_reader *reader, tp_context *ctx)
{
    if (*status == TP_OK && !reader->ended)
        *status = read_valid_points(reader, ctx);
    return *status == TP_OK && reader->chunk.count;
}

void tp_reader_close(tp_reader *reader)
{
    if (reader->state && reader->format->close)
        reader->format->close(reader);
    tp_source_close(&reader->source);
    free(reader->header.attributes);
    free(reader->header.scans);
    tp_arena_free(&reader->arena);
    *reader = (tp_reader){0};
}
