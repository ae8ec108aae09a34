/* The passes: one or more that choose the points to keep, if it thins; one that summarises them
 * for the writer; and one that writes. */
#include "datasets/copy/copy.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/copy/choice.h"
#include "datasets/copy/columns.h"
#include "datasets/formats/format.h"
#include "datasets/timed.h"

typedef struct {
    const tp_copy *copy;
    const tp_format *format;
    tp_context *caller;
    tp_voxel_choice choice;
    tp_columns columns;
    tp_header header;   /* of the output */
    tp_summary summary; /* without its ranges, which the columns have */
    size_t scan_capacity;
    size_t *first_scans, *attribute_counts; /* of each input */
    bool moved, as_read;
    tp_arena arena;
} copier;

/* One reading of one input. */
typedef struct {
    tp_reader reader;
    const tp_copy_input *input;
    bool rescales;
    tp_vec3d metres, frame_metres; /* in a unit of the input, and of the frame */
    size_t time_column;
    uint64_t first; /* the number of the chunk's first point */
} pass;

static tp_status find_units(pass *p, const tp_copy *copy, tp_context *ctx)
{
    const tp_coordinate_system *own = &p->reader.header.system;
    const tp_coordinate_system *frame = copy->frame ? copy->frame : own;
    if (copy->numbers_stay)
        own = frame;
    const bool moves = p->input->T || copy->motion;
    if (!moves && frame == own)
        return TP_OK;
    TP_TRY(tp_system_metres(&p->metres, own, p->reader.path, ctx));
    TP_TRY(tp_system_metres(&p->frame_metres, frame, "the output's frame", ctx));
    if (copy->scale > 0)
        p->metres = tp_scaled(p->metres, copy->scale);
    p->rescales = moves || tp_distance2d(p->metres, p->frame_metres) > 0;
    return copy->motion ? tp_find_times(&p->time_column, &p->reader.header, p->reader.path, ctx)
                        : TP_OK;
}

/* Close the reader whatever this returns. */
static tp_status open_pass(pass *p, const copier *c, size_t input, const char *verb,
                           bool attributes, tp_context *ctx)
{
    *p = (pass){.input = &c->copy->inputs[input]};
    tp_read_options options = p->input->options;
    options.attributes = attributes, options.verb = verb;
    TP_TRY(tp_reader_open(&p->reader, p->input->path, &options, ctx));
    return find_units(p, c->copy, ctx);
}

static void move_in_time(pass *p, const tp_timed_motion *motion)
{
    tp_chunk *chunk = &p->reader.chunk;
    const tp_header *header = &p->reader.header;
    const tp_normal_columns normals = tp_find_normals(chunk, header);
    const tp_scalar type = header->attributes[p->time_column].type;
    for (size_t i = 0; i < chunk->count; i++) {
        const double time = tp_scalar_get(chunk->columns[p->time_column], type, i);
        const tp_pose T = motion->pose_at(motion->user, time, chunk->points[i]);
        chunk->points[i] = tp_pose_apply(&T, chunk->points[i]);
        if (normals.values[0])
            tp_turn_normal(&normals, i, &T);
    }
}

static tp_status reproject(tp_chunk *chunk, const tp_header *header, tp_reprojection *r,
                           tp_context *ctx)
{
    const tp_normal_columns normals = tp_find_normals(chunk, header);
    TP_TRY(tp_reprojection_prepare(r, chunk->points, chunk->count, ctx));
    for (size_t i = 0; normals.values[0] && i < chunk->count; i++)
        tp_set_normal(&normals, i,
                      tp_reproject_direction(r, chunk->points[i], tp_get_normal(&normals, i)));
    return tp_reproject(r, chunk->points, chunk->count, ctx);
}

static tp_vec3d inverse(tp_vec3d v)
{
    return (tp_vec3d){1 / v.x, 1 / v.y, 1 / v.z};
}

/* The next points in the output's frame; with `thinned`, only the chosen, which may be none. */
static bool next_points(tp_status *status, pass *p, const copier *c, bool thinned, tp_context *ctx)
{
    const tp_copy *copy = c->copy;
    tp_chunk *chunk = &p->reader.chunk;
    p->first = p->reader.points_given;
    if (atomic_load(&c->caller->cancelled))
        atomic_store(&ctx->cancelled, true);
    if (!tp_reader_next(status, &p->reader, ctx))
        return false;
    if (p->rescales) {
        tp_chunk_scale(chunk, p->metres);
        if (copy->motion)
            move_in_time(p, copy->motion);
        if (p->input->T)
            tp_chunk_move(chunk, &p->reader.header, p->input->T);
        tp_chunk_scale(chunk, inverse(p->frame_metres));
    }
    if (copy->reprojection)
        *status = reproject(chunk, &p->reader.header, copy->reprojection, ctx);
    if (thinned && copy->voxel_m > 0)
        tp_choice_apply(&c->choice, chunk->points, chunk->count, p->first);
    if (thinned && (p->rescales || copy->voxel_m > 0))
        tp_chunk_drop_invalid(chunk, &p->reader.header);
    return *status == TP_OK;
}

static const tp_coordinate_system *output_system(const tp_copy *copy, const pass *first)
{
    return copy->reprojection ? copy->reprojected
           : copy->frame      ? copy->frame
                              : &first->reader.header.system;
}

static tp_status choose_points(copier *c, tp_context *ctx)
{
    const double voxel_m = c->copy->voxel_m;
    c->choice.most_voxels = TP_MAX(c->copy->most_voxels, 1);
    tp_status status;
    do {
        pass p;
        tp_vec3d metres = {1, 1, 1};
        status = open_pass(&p, c, 0, "thinning", false, ctx);
        if (status == TP_OK)
            status = tp_system_metres(&metres, output_system(c->copy, &p), p.reader.path, ctx);
        c->choice.voxel = (tp_vec3d){voxel_m / metres.x, voxel_m / metres.y, voxel_m / metres.z};
        while (!tp_choice_is_full(&c->choice) && next_points(&status, &p, c, false, ctx))
            status = tp_choice_add(&c->choice, p.reader.chunk.points, p.reader.chunk.count, p.first,
                                   ctx);
        tp_reader_close(&p.reader);
    } while (status == TP_OK && tp_choice_next_reading(&c->choice));
    return status;
}

/* Where the scanner is in the output. The points do not depend on it. */
static tp_pose placed_pose(tp_pose T, const pass *p, const tp_copy *copy)
{
    if (p->rescales) {
        T.t = (tp_vec3d){T.t.x * p->metres.x, T.t.y * p->metres.y, T.t.z * p->metres.z};
        T = p->input->T ? tp_pose_compose(*p->input->T, T) : T;
        const tp_vec3d to = inverse(p->frame_metres);
        T.t = (tp_vec3d){T.t.x * to.x, T.t.y * to.y, T.t.z * to.z};
    }
    if (copy->reprojection &&
        (tp_lengthd(T.t) == 0 || !p->reader.points_given ||
         tp_reproject(copy->reprojection, &T.t, 1, &(tp_context){0}) != TP_OK))
        return tp_pose_identity();
    return T;
}

/* An input that was read as one scan of several, or as no scan, is one scan of the output. */
static tp_status list_scans(copier *c, size_t input, const pass *p, tp_context *ctx)
{
    const tp_reader *reader = &p->reader;
    const tp_header *own = &reader->header;
    const size_t first = reader->applies_poses || reader->selects_scan ? 0 : reader->options.scan;
    const size_t count = reader->applies_poses ? TP_MAX(own->scan_count, 1) : 1;
    tp_header *header = &c->header;
    c->first_scans[input] = header->scan_count;
    TP_TRY(tp_reserve(&header->scans, &c->scan_capacity, header->scan_count + count,
                      sizeof *header->scans, ctx));
    const char *file = tp_path_name(reader->path), *dot = strrchr(file, '.');
    for (size_t i = first; i < first + count; i++) {
        tp_file_scan scan = i < own->scan_count ? own->scans[i] : (tp_file_scan){0};
        const bool posed = reader->applies_poses && i < own->scan_count;
        scan.T_file_scan = placed_pose(posed ? scan.T_file_scan : tp_pose_identity(), p, c->copy);
        scan.name =
            scan.name ? tp_arena_printf(&c->arena, "%s", scan.name)
                      : tp_arena_printf(&c->arena, own->scan_count > 1 ? "%.*s %zu" : "%.*s",
                                        (int)(dot ? (size_t)(dot - file) : strlen(file)), file, i);
        scan.intensity = tp_columns_limits(&c->columns, input, &scan);
        header->scans[header->scan_count++] = scan;
    }
    return c->arena.failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static tp_status summarise_input(copier *c, size_t input, pass *p, tp_summary *own, tp_context *ctx)
{
    const tp_copy *copy = c->copy;
    TP_TRY(open_pass(p, c, input, "reading", true, ctx));
    const tp_header *header = &p->reader.header;
    tp_status status = tp_summary_init(own, header, ctx);
    while (next_points(&status, p, c, true, ctx))
        tp_summary_add(own, header, &p->reader.chunk);
    TP_TRY(status);
    tp_summary_join(&c->summary, own);
    c->attribute_counts[input] = header->attribute_count;
    c->moved |= p->input->T || copy->reprojection;
    c->as_read = c->as_read && !p->rescales && !copy->reprojection && !copy->merged;
    if (input == 0)
        c->header.system = tp_system_copy(output_system(copy, p), &c->arena);
    TP_TRY(tp_columns_add(&c->columns, &p->reader, own, ctx));
    if (copy->merged && c->format->combine)
        TP_TRY(c->format->combine(&c->header, &p->reader, &c->arena, c->caller));
    return list_scans(c, input, p, ctx);
}

static tp_status summarise(copier *c, tp_context *ctx)
{
    const tp_copy *copy = c->copy;
    size_t largest_number = 0;
    for (size_t i = 0; i < copy->count; i++) {
        pass p;
        tp_summary own = {0};
        const tp_status status = summarise_input(c, i, &p, &own, ctx);
        tp_summary_free(&own);
        tp_reader_close(&p.reader);
        TP_TRY(status);
        largest_number = TP_MAX(largest_number, copy->inputs[i].number);
    }
    TP_TRY(tp_columns_settle(&c->columns, c->format->has_scans, ctx));
    if (copy->merged && !c->format->has_scans)
        TP_TRY(tp_columns_append(&c->columns, TP_SCAN_NUMBER, (double)largest_number, ctx));
    c->header.attributes = c->columns.attributes, c->summary.ranges = c->columns.ranges;
    c->header.attribute_count = c->summary.attribute_count = c->columns.count;
    c->header.intensity = c->columns.intensity;
    for (size_t i = 0; c->columns.levels_intensity && i < c->header.scan_count; i++)
        c->header.scans[i].intensity = (tp_limits){0};
    return TP_OK;
}

static void pass_on_progress(void *user, const tp_progress *progress)
{
    tp_report_progress(user, progress);
}

/* These passes keep their warnings to themselves, because the last one repeats them. */
static tp_status prepare(copier *c, tp_context *ctx)
{
    tp_context quiet = {.on_progress = pass_on_progress, .user = ctx};
    c->first_scans = TP_NEW(&c->arena, size_t, c->copy->count);
    c->attribute_counts = TP_NEW(&c->arena, size_t, c->copy->count);
    if (c->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    tp_status status = c->copy->voxel_m > 0 ? choose_points(c, &quiet) : TP_OK;
    if (status == TP_OK)
        status = summarise(c, &quiet);
    return status == TP_OK || !quiet.message[0] ? status
                                                : TP_FAIL(ctx, status, "%s", quiet.message);
}

static void warn_of_losses(const tp_reader *reader, const char *output, tp_context *ctx)
{
    if (reader->dropped)
        tp_warn(ctx, "%s: %" PRIu64 " NaN or invalid points are left out", reader->path,
                reader->dropped);
    if (reader->header.unread)
        tp_warn(ctx, "%s: not copied from %s: %s", output, reader->path, reader->header.unread);
    if (reader->header.faces && !reader->mesh.sampled)
        tp_warn(ctx,
                "%s: it has the vertices of %s, without the faces; `convert --sample` puts "
                "points on those",
                output, reader->path);
}

static tp_status write_input(tp_writer *writer, const copier *c, size_t input, pass *p,
                             tp_context *ctx)
{
    tp_reader *reader = &p->reader;
    const size_t count = c->columns.count;
    const bool numbered = c->copy->merged && !c->format->has_scans;
    if (reader->header.attribute_count != c->attribute_counts[input])
        return TP_FAIL_INPUT(ctx, "%s: it changed while it was read", reader->path);
    void **values = TP_NEW(&reader->arena, void *, count),
         **room = TP_NEW(&reader->arena, void *, count);
    for (size_t k = 0; room && k < count; k++)
        room[k] = tp_arena_alloc(&reader->arena, reader->capacity,
                                 tp_scalar_size(c->columns.attributes[k].type));
    if (!values || !room || reader->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; numbered && i < reader->capacity; i++)
        tp_scalar_set(values[count - 1] = room[count - 1], c->columns.attributes[count - 1].type, i,
                      (double)p->input->number);
    tp_status status = TP_OK;
    while (next_points(&status, p, c, true, ctx)) {
        tp_columns_fill(values, room, count - numbered, &c->columns, input, reader);
        const size_t scan =
            c->first_scans[input] + (reader->applies_poses ? reader->chunk.scan : 0);
        status = tp_writer_write(
            writer, &(tp_chunk){reader->chunk.count, reader->chunk.points, values, scan}, ctx);
    }
    return status;
}

/* The writer of a single input borrows from its reader, which so stays open until the end. */
static tp_status write_all(copier *c, tp_context *ctx)
{
    const tp_copy *copy = c->copy;
    tp_contents contents = {&c->header, &c->summary, c->moved, .as_read = c->as_read};
    tp_writer writer = {0};
    pass p = {0};
    tp_status status = TP_OK;
    for (size_t i = 0; status == TP_OK && i < copy->count; i++) {
        tp_reader_close(&p.reader);
        status = open_pass(&p, c, i, copy->merged ? "merging" : "converting", true, ctx);
        if (status == TP_OK && i == 0) {
            const tp_reading *given = &p.input->options.reading;
            contents.relabelled =
                copy->frame || copy->reprojection || copy->merged || given->unit.name[0];
            if (!copy->merged && c->columns.count == p.reader.header.attribute_count)
                c->header.native_family = p.reader.header.native_family,
                c->header.native = p.reader.header.native;
            status = tp_writer_open(&writer, copy->output, &contents, ctx);
        }
        if (status == TP_OK)
            status = write_input(&writer, c, i, &p, ctx);
        if (status == TP_OK)
            warn_of_losses(&p.reader, copy->output, ctx);
    }
    status = tp_writer_close(&writer, status, ctx);
    tp_reader_close(&p.reader);
    return status;
}

tp_status tp_copy_clouds(size_t *points, const tp_copy *copy, tp_context *ctx)
{
    copier c = {copy, .caller = ctx, .as_read = true};
    tp_status status = tp_format_for_writing(&c.format, copy->output, ctx);
    if (status == TP_OK)
        status = prepare(&c, ctx);
    if (status == TP_OK)
        status = write_all(&c, ctx);
    *points = (size_t)c.summary.count;
    tp_choice_free(&c.choice);
    tp_columns_free(&c.columns);
    free(c.header.scans);
    tp_arena_free(&c.arena);
    return status;
}

tp_status tp_read_system(tp_coordinate_system *system, const char *path, const tp_reading *reading,
                         tp_arena *arena, tp_context *ctx)
{
    tp_context quiet = {0}; /* whoever reads the points is warned */
    tp_reader reader;
    const tp_status status =
        tp_reader_open(&reader, path, &(tp_read_options){.reading = *reading}, &quiet);
    if (status != TP_OK)
        return TP_FAIL(ctx, status, "%s", quiet.message);
    *system = tp_system_copy(&reader.header.system, arena);
    tp_reader_close(&reader);
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}
