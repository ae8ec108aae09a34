#include "datasets/formats/reader.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/guard.h"
#include "core/text.h"
#include "datasets/crs/checks.h"
#include "datasets/formats/format.h"
#include "datasets/formats/screen.h"

enum { CHUNK_POINTS = 8192, CHUNK_BYTES = 32 << 20 };
static const double RIGID_TOLERANCE = 1e-3;

static bool wants_flags(const tp_reader *reader)
{
    return reader->options.for_registration || reader->options.count_flagged;
}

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
    if (wants_flags(reader) && !reader->format->sets_flags && tp_attribute_flags_points(name))
        reader->options.attributes = true;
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

/* `*is_text` is whether they hold no zero, in their encoding. */
static tp_status recognise(const tp_format **format, bool *is_text, tp_bytes head, tp_context *ctx)
{
    size_t mark;
    tp_buffer text = {0};
    head.size = TP_MIN(head.size, TP_HEAD_SIZE);
    tp_encoding encoding = tp_detect_encoding(&mark, head.data, head.size);
    tp_append_decoded(&text, head.data + mark, head.size - mark, encoding);
    if (text.failed)
        return TP_FAIL_MEMORY(ctx);
    *format = tp_format_by_content((tp_bytes){(const uint8_t *)text.data, text.size});
    *is_text = strlen(text.data) == text.size;
    tp_buffer_free(&text);
    return TP_OK;
}

tp_status tp_format_of_content(const tp_format **format, const char *path, tp_context *ctx)
{
    tp_source source;
    tp_bytes head;
    *format = NULL;
    TP_TRY(tp_source_open(&source, path, ctx));
    tp_status status = tp_source_peek(&head, &source, TP_HEAD_SIZE, ctx);
    if (status == TP_OK)
        status = recognise(format, &(bool){0}, head, ctx);
    tp_source_close(&source);
    return status;
}

static tp_status detect_format(tp_reader *reader, tp_bytes head, tp_context *ctx)
{
    bool is_text;
    TP_TRY(recognise(&reader->format, &is_text, head, ctx));
    if (!reader->format)
        reader->format = tp_format_by_name(reader->path);
    tp_span text = {(const char *)head.data, head.size};
    /* Its counts would pass for a point. */
    if (tp_span_among(tp_span_line(&text), "off coff noff cnoff"))
        return TP_FAIL_INPUT(ctx, "%s: an OFF mesh, which is not read; save it as PLY, OBJ or STL",
                             reader->path);
    if (!reader->format && is_text)
        reader->format = &tp_format_text;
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
        TP_TRY(detect_format(reader, head, ctx));
    return reader->format->random_access ? tp_source_make_plain(&reader->source, ctx) : TP_OK;
}

static tp_status check_scans(const tp_reader *reader, tp_context *ctx)
{
    const tp_header *header = &reader->header;
    if (reader->options.one_scan && !reader->selects_scan &&
        reader->options.scan >= TP_MAX(header->scan_count, 1))
        return TP_FAIL_INPUT(ctx, "%s: has no scan %zu", reader->path, reader->options.scan);
    if (!reader->applies_poses)
        return TP_OK;
    for (size_t i = 0; !reader->options.no_pose_warnings && i < header->scan_count; i++)
        if (!tp_pose_is_rigid(&header->scans[i].T_file_scan, RIGID_TOLERANCE))
            tp_warn(ctx, "%s: the pose of scan %zu is not rigid; it is applied as it stands",
                    reader->path, reader->selected_scan + i);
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
    if (!tp_mesh_is_wanted(reader))
        reader->capacity = (size_t)TP_MIN(reader->capacity, TP_MAX(header->records, 1));
    bool flagged = reader->format->sets_flags;
    for (size_t i = 0; i < header->attribute_count; i++)
        flagged |= tp_attribute_flags_points(header->attributes[i].name);
    if (flagged && wants_flags(reader))
        reader->flags = TP_NEW(&reader->arena, uint8_t, reader->capacity);
    chunk->points = TP_NEW(&reader->arena, tp_vec3d, reader->capacity);
    if (reader->options.attributes)
        chunk->columns = TP_NEW(&reader->arena, void *, header->attribute_count);
    for (size_t i = 0; chunk->columns && i < header->attribute_count; i++)
        chunk->columns[i] = tp_arena_zeroed(&reader->arena, reader->capacity,
                                            tp_scalar_size(header->attributes[i].type));
    return reader->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static void assume_units(tp_reader *reader, tp_context *ctx)
{
    tp_coordinate_system *system = &reader->header.system;
    const tp_reading *given = &reader->options.reading;
    if (!given->unit.name[0])
        return;
    if (!system->unit.name[0]) {
        system->unit = given->unit;
        system->keys = (tp_geokeys){0}; /* they are silent on it, and no longer say all */
    } else if (system->unit.metres != given->unit.metres) {
        tp_warn(ctx, "%s: it states its unit, the %s, so --units does not apply to it",
                reader->path, system->unit.name);
        return;
    }
    if (!system->vertical_unit.name[0] && given->vertical_unit.name[0])
        system->vertical_unit = given->vertical_unit, system->keys = (tp_geokeys){0};
}

/* Points on faces have no attributes. */
static tp_status take_mesh(tp_reader *reader, tp_context *ctx)
{
    tp_header *header = &reader->header;
    if (!tp_mesh_is_wanted(reader)) {
        if (header->faces && (reader->options.for_registration || reader->options.sample_m > 0))
            tp_warn(ctx,
                    "%s: the mesh is larger than the limit for sampling; its vertices are used",
                    reader->path);
        return TP_OK;
    }
    TP_TRY(tp_mesh_load(reader, ctx));
    if (header->attribute_count)
        TP_TRY(tp_reader_leave_unread(reader, "the attributes of the vertices", ctx));
    header->attribute_count = 0;
    reader->flags = NULL;
    return TP_OK;
}

static tp_status start_reading(tp_reader *reader, tp_context *ctx)
{
    tp_header *header = &reader->header;
    const char *verb = reader->options.verb ? reader->options.verb : "reading";
    reader->task = tp_arena_printf(&reader->arena, "%s %s", verb, tp_path_name(reader->path));
    if (!reader->task)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_source_open(&reader->source, reader->path, ctx));
    TP_TRY(choose_format(reader, ctx));
    TP_TRY(reader->format->open(reader, ctx));
    if (reader->selects_scan && reader->selected_scan < header->scan_count) {
        header->scans[0] = header->scans[reader->selected_scan];
        header->scan_count = 1;
    }
    assume_units(reader, ctx);
    TP_TRY(make_chunk(reader, ctx));
    return take_mesh(reader, ctx);
}

tp_path tp_cloud_file(const char *path)
{
    tp_path file;
    snprintf(file.text, sizeof file.text, "%s", path);
    for (char *mark = strchr(file.text, '#'); mark && access(path, F_OK) != 0;
         mark = strchr(mark + 1, '#')) {
        *mark = '\0';
        if (tp_is_file(file.text))
            break;
        *mark = '#';
    }
    return file;
}

tp_status tp_guard_cloud(const char *path, tp_context *ctx)
{
    return tp_guard_input(tp_cloud_file(path).text, ctx);
}

/* A number that is no scan's may still be a name. */
static tp_status match_scan(tp_reader *reader, const tp_header *listed, const char *wanted,
                            tp_context *ctx)
{
    uint64_t number;
    size_t matches = 0;
    if (tp_span_count(&number, (tp_span){wanted, strlen(wanted)}) &&
        number < TP_MAX(listed->scan_count, 1)) {
        reader->selected_scan = (size_t)number;
        return TP_OK;
    }
    char names[512] = "";
    for (size_t i = 0; i < listed->scan_count; i++) {
        const char *name = listed->scans[i].name;
        if (name && strcmp(name, wanted) == 0)
            reader->selected_scan = i, matches++;
        if (name)
            snprintf(names + strlen(names), sizeof names - strlen(names), ", '%s'", name);
    }
    if (matches == 1)
        return TP_OK;
    return TP_FAIL_INPUT(ctx, "%s: has %s '%s'; its scans are 0 to %zu%s", reader->path,
                         matches ? "several scans named" : "no scan", wanted,
                         TP_MAX(listed->scan_count, 1) - 1, names);
}

static tp_status select_scan(tp_reader *reader, tp_context *ctx)
{
    const tp_path file = tp_cloud_file(reader->path);
    const char *mark = reader->path + strlen(file.text);
    if (*mark != '#')
        return TP_OK;
    if (!(reader->path = tp_arena_printf(&reader->arena, "%s", file.text)))
        return TP_FAIL_MEMORY(ctx);
    tp_context quiet = {0}; /* the second opening warns */
    tp_reader whole;
    tp_status status = tp_reader_open(
        &whole, reader->path, &(tp_read_options){.reading = reader->options.reading}, &quiet);
    status = status == TP_OK ? match_scan(reader, &whole.header, mark + 1, ctx)
                             : TP_FAIL(ctx, status, "%s", quiet.message);
    if (status == TP_OK && whole.header.scan_count) {
        reader->selects_scan = reader->options.one_scan = true;
        reader->options.scan = reader->selected_scan;
        reader->options.scan_position = whole.header.scans[reader->selected_scan].position;
    }
    tp_reader_close(&whole);
    return status;
}

tp_status tp_reader_open(tp_reader *reader, const char *path, const tp_read_options *options,
                         tp_context *ctx)
{
    *reader = (tp_reader){.path = path, .header.records = TP_UNKNOWN_COUNT};
    if (options)
        reader->options = *options;
    reader->applies_poses = !reader->options.one_scan;
    tp_status status = strchr(path, '#') ? select_scan(reader, ctx) : TP_OK;
    if (status == TP_OK)
        status = start_reading(reader, ctx);
    if (status == TP_OK)
        status = check_scans(reader, ctx);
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
        if (reader->mesh.sampled)
            tp_mesh_sample(reader);
        else
            TP_TRY(reader->format->read(reader, ctx));
        size_t records = chunk->count, left_out;
        if (!records) {
            reader->ended = true;
            TP_TRY(tp_source_verify(&reader->source, ctx));
            TP_TRY(tp_screen_conclude(reader, ctx));
            return tp_report_fraction(ctx, reader->task, 1);
        }
        TP_TRY(tp_screen_chunk(&left_out, reader, ctx));
        chunk->scan = reader->selects_scan ? 0 : chunk->scan;
        if (header->scan_count && reader->applies_poses)
            tp_chunk_move(chunk, header, &header->scans[chunk->scan].T_file_scan);
        tp_chunk_drop_invalid(chunk, header);
        reader->records_read += records;
        reader->dropped += records - chunk->count - left_out;
        TP_TRY(report_progress(reader, ctx));
    } while (!chunk->count);
    if (reader->options.for_registration && !reader->points_given)
        TP_TRY(tp_check_ground_scale(&header->system, chunk->points[chunk->count / 2], reader->path,
                                     ctx));
    reader->points_given += chunk->count;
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
    tp_mesh_free(&reader->mesh);
    free(reader->header.attributes);
    free(reader->header.scans);
    tp_arena_free(&reader->arena);
    *reader = (tp_reader){0};
}
