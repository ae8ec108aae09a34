/* The passes: one or more that choose the points to keep, if it thins; one that summarises them
 * for the writer; and one that writes. */
#include "datasets/convert.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "datasets/timed.h"
#include "datasets/voxels.h"

enum { BATCH = 2048, MOST_VOXELS = 48000000 };

typedef struct {
    const char *input;
    const tp_pose *T;
    const tp_coordinate_system *system; /* of the output; NULL for the input's units */
    const tp_timed_motion *motion;      /* in place of T */
    size_t time_column;
    double voxel_m;
    tp_vec3d metres, output_metres; /* in a unit of the input, and of the output */
    uint8_t *chosen;                /* a bit for each valid point, if it thins */
    size_t chosen_size, chosen_capacity;
    const tp_context *caller;
} job;

typedef struct {
    tp_reader reader;
    uint64_t first; /* the chunk's first point, among the valid ones */
} pass;

static tp_header in_system(tp_header header, const tp_coordinate_system *system)
{
    if (!system)
        return header;
    header.unit = system->unit;
    header.vertical_unit = system->vertical_unit;
    header.crs = system->crs;
    /* A writer states a coordinate system only where it has no records of the input to keep. */
    if (system->crs)
        header.native_family = NULL, header.native = NULL;
    return header;
}

static tp_status open_pass(pass *p, job *j, const char *verb, bool attributes, tp_context *ctx)
{
    tp_read_options options = {.attributes = attributes, .verb = verb};
    p->first = 0;
    TP_TRY(tp_reader_open(&p->reader, j->input, &options, ctx));
    if (!j->T && !j->motion && !(j->voxel_m > 0))
        return TP_OK;
    tp_header output = in_system(p->reader.header, j->system);
    tp_status status = tp_metres_per_unit(&j->metres, &p->reader.header, j->input, ctx);
    if (status == TP_OK)
        status = tp_metres_per_unit(&j->output_metres, &output, "the target's frame", ctx);
    if (status == TP_OK && j->motion)
        status = tp_find_times(&j->time_column, &p->reader.header, j->input, ctx);
    if (status != TP_OK)
        tp_reader_close(&p->reader);
    return status;
}

static void move_in_time(tp_chunk *chunk, const tp_header *header, const job *j)
{
    const tp_normal_columns normals = tp_find_normals(chunk, header);
    tp_scalar type = header->attributes[j->time_column].type;
    for (size_t i = 0; i < chunk->count; i++) {
        double time = tp_scalar_get(chunk->columns[j->time_column], type, i);
        tp_pose T = j->motion->pose_at(j->motion->user, time, chunk->points[i]);
        chunk->points[i] = tp_pose_apply(&T, chunk->points[i]);
        if (normals.values[0])
            tp_turn_normal(&normals, i, &T);
    }
}

/* The next points in the output's frame; with `thinned`, only the chosen, which may be none. */
static bool next_points(tp_status *status, pass *p, const job *j, bool thinned, tp_context *ctx)
{
    tp_chunk *chunk = &p->reader.chunk;
    p->first = p->reader.records_read - p->reader.dropped;
    if (atomic_load(&j->caller->cancelled))
        atomic_store(&ctx->cancelled, true);
    if (!tp_reader_next(status, &p->reader, ctx))
        return false;
    if (j->T || j->motion) {
        tp_chunk_scale(chunk, j->metres);
        if (j->motion)
            move_in_time(chunk, &p->reader.header, j);
        else
            tp_chunk_move(chunk, &p->reader.header, j->T);
        tp_vec3d metres = j->output_metres;
        tp_chunk_scale(chunk, (tp_vec3d){1 / metres.x, 1 / metres.y, 1 / metres.z});
    }
    for (size_t i = 0; thinned && j->voxel_m > 0 && i < chunk->count; i++) {
        uint64_t point = p->first + i;
        if (point / 8 >= j->chosen_size || !(j->chosen[point / 8] >> point % 8 & 1))
            chunk->points[i].x = NAN;
    }
    if (thinned && (j->T || j->voxel_m > 0))
        tp_chunk_drop_invalid(chunk, &p->reader.header);
    return true;
}

/* Marks the points that are the first of a voxel whose key is from `low` to `high`. */
static tp_status choose_in_chunk(job *j, tp_voxel_set *seen, const pass *p, uint64_t low,
                                 uint64_t high, tp_context *ctx)
{
    const tp_chunk *chunk = &p->reader.chunk;
    size_t size = (size_t)((p->first + chunk->count) / 8 + 1);
    TP_TRY(tp_reserve(&j->chosen, &j->chosen_capacity, size, 1, ctx));
    for (; j->chosen_size < size; j->chosen_size++)
        j->chosen[j->chosen_size] = 0;
    tp_vec3d voxel = {j->voxel_m / j->metres.x, j->voxel_m / j->metres.y, j->voxel_m / j->metres.z};
    for (size_t first = 0; first < chunk->count; first += BATCH) {
        uint64_t keys[BATCH];
        size_t count = TP_MIN(chunk->count - first, BATCH);
        tp_voxel_keys(keys, chunk->points + first, count, voxel);
        for (size_t i = 0; i < count; i++)
            keys[i] = keys[i] >= low && keys[i] <= high ? keys[i] : 0;
        TP_TRY(tp_voxel_set_add(seen, keys, count, ctx));
        for (uint64_t i = 0, point = p->first + first; i < count; i++, point++)
            j->chosen[point / 8] |= (uint8_t)((keys[i] != 0) << point % 8);
    }
    return TP_OK;
}

/* Takes the keys a span at a time, and starts again with half the span if it holds too many. */
static tp_status choose_points(job *j, size_t most_voxels, tp_context *ctx)
{
    tp_voxel_set seen = {0};
    tp_status status = TP_OK;
    for (uint64_t low = 0, span = UINT64_MAX; status == TP_OK;) {
        pass p;
        tp_voxel_set_clear(&seen);
        status = open_pass(&p, j, "thinning", false, ctx);
        while (seen.count <= most_voxels && next_points(&status, &p, j, false, ctx))
            status = choose_in_chunk(j, &seen, &p, low, low + span, ctx);
        tp_reader_close(&p.reader);
        if (seen.count > most_voxels)
            span /= 2;
        else if (low + span == UINT64_MAX)
            break;
        else
            low += span + 1;
    }
    tp_voxel_set_free(&seen);
    return status;
}

static tp_status summarise(tp_summary *summary, job *j, tp_context *ctx)
{
    pass p;
    TP_TRY(open_pass(&p, j, "reading", true, ctx));
    tp_status status = tp_summary_init(summary, &p.reader.header, ctx);

    while (next_points(&status, &p, j, true, ctx))
        tp_summary_add(summary, &p.reader.header, &p.reader.chunk);
    tp_reader_close(&p.reader);
    return status;
}

static tp_scalar narrowest_type(tp_range range)
{
    if (range.whole && range.min >= 0 && range.max <= UINT32_MAX)
        return range.max <= UINT8_MAX ? TP_UINT8 : range.max <= UINT16_MAX ? TP_UINT16 : TP_UINT32;
    if (range.whole && range.min >= INT32_MIN && range.max <= INT32_MAX)
        return range.min >= INT16_MIN && range.max <= INT16_MAX ? TP_INT16 : TP_INT32;
    return range.fits_float ? TP_FLOAT32 : TP_FLOAT64;
}

/* Text names no types, so each attribute gets the narrowest that keeps all its values. The three
 * of a colour share one, which says their scale; those of a normal stay real. */
static void choose_types(tp_header *header, const tp_summary *summary)
{
    static const char *const triples[][3] = {{"red", "green", "blue"}, {"nx", "ny", "nz"}};
    for (size_t i = 0; i < header->attribute_count; i++)
        header->attributes[i].type = narrowest_type(summary->ranges[i]);
    for (size_t t = 0; t < TP_COUNT(triples); t++) {
        tp_scalar widest = t == 0 ? TP_UINT8 : TP_FLOAT32;
        for (size_t k = 0; k < 6; k++) {
            int i = tp_find_attribute(header, triples[t][k % 3]);
            tp_scalar type = i < 0 ? widest : header->attributes[i].type;
            bool fits = type == TP_UINT8 || type == TP_UINT16 || type == TP_FLOAT32;
            widest = TP_MAX(widest, fits ? type : TP_FLOAT64);
            if (i >= 0 && k >= 3)
                header->attributes[i].type = widest;
        }
    }
}

/* In place: no type is wider than a double. */
static void narrow_columns(tp_chunk *chunk, const tp_header *header)
{
    for (size_t k = 0; k < header->attribute_count; k++)
        for (size_t i = 0; header->attributes[k].type != TP_FLOAT64 && i < chunk->count; i++)
            tp_scalar_set(chunk->columns[k], header->attributes[k].type, i,
                          tp_scalar_get(chunk->columns[k], TP_FLOAT64, i));
}

static void warn_of_losses(const tp_reader *reader, const char *output, tp_context *ctx)
{
    if (reader->dropped)
        tp_warn(ctx, "%s: %" PRIu64 " NaN or invalid points are left out", reader->path,
                reader->dropped);
    if (reader->header.unread)
        tp_warn(ctx, "%s: not copied from %s: %s", output, reader->path, reader->header.unread);
}

static tp_status write_points(const char *output, pass *p, const job *j, const tp_summary *summary,
                              tp_context *ctx)
{
    tp_reader *reader = &p->reader;
    tp_header header = in_system(reader->header, j->system);
    if (header.attribute_count != summary->attribute_count)
        return TP_FAIL_INPUT(ctx, "%s: it changed while it was read", j->input);
    header.attributes = TP_NEW(&reader->arena, tp_attribute, header.attribute_count);
    if (!header.attributes)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < header.attribute_count; i++)
        header.attributes[i] = reader->header.attributes[i];
    if (header.untyped)
        choose_types(&header, summary);
    tp_contents contents = {.header = &header,
                            .summary = summary,
                            .moved = j->T && !(j->system && j->system->crs),
                            .as_read = !j->T && !j->motion};
    tp_writer writer;
    tp_status status = tp_writer_open(&writer, output, &contents, ctx);
    while (next_points(&status, p, j, true, ctx)) {
        if (header.untyped)
            narrow_columns(&reader->chunk, &header);
        status = tp_writer_write(&writer, &reader->chunk, ctx);
    }
    TP_TRY(tp_writer_close(&writer, status, ctx));
    warn_of_losses(reader, output, ctx);
    return TP_OK;
}

static bool is_identity(const tp_pose *T)
{
    return tp_pose_is_rigid(T, 0) && tp_pose_angle(*T) == 0 && tp_lengthd(T->t) == 0;
}

static void pass_on_progress(void *user, const tp_progress *progress)
{
    tp_report_progress(user, progress);
}

/* These passes keep their warnings to themselves, because the last one repeats them. */
static tp_status prepare(tp_summary *summary, job *j, size_t most_voxels, tp_context *ctx)
{
    tp_context quiet = {.on_progress = pass_on_progress, .user = ctx};
    tp_status status = j->voxel_m > 0 ? choose_points(j, most_voxels, &quiet) : TP_OK;
    if (status == TP_OK)
        status = summarise(summary, j, &quiet);
    return status == TP_OK ? TP_OK : TP_FAIL(ctx, status, "%s", quiet.message);
}

static tp_status convert(size_t *points, job j, const char *output, size_t most_voxels,
                         tp_context *ctx)
{
    const tp_format *format;
    TP_TRY(tp_format_for_writing(&format, output, ctx));
    TP_TRY(tp_protect_input(output, j.input, ctx));
    j.metres = (tp_vec3d){1, 1, 1};
    j.caller = ctx;
    tp_summary summary = {0};
    pass p = {0};
    tp_status status = prepare(&summary, &j, TP_MAX(most_voxels, 1), ctx);
    if (status == TP_OK)
        status = open_pass(&p, &j, "converting", true, ctx);
    if (status == TP_OK)
        status = write_points(output, &p, &j, &summary, ctx);
    *points = (size_t)summary.count;
    tp_reader_close(&p.reader);
    tp_summary_free(&summary);
    free(j.chosen);
    return status;
}

tp_status tp_convert_within(size_t *points, const char *input, const char *output,
                            const tp_pose *T_or_null, double voxel_m, size_t most_voxels,
                            tp_context *ctx)
{
    const tp_pose *T = T_or_null && !is_identity(T_or_null) ? T_or_null : NULL;
    return convert(points, (job){input, T, .voxel_m = voxel_m}, output, most_voxels, ctx);
}

tp_status tp_convert_into(size_t *points, const char *input, const char *output, const tp_pose *T,
                          const tp_coordinate_system *system, tp_context *ctx)
{
    return convert(points, (job){input, T, .system = system}, output, MOST_VOXELS, ctx);
}

tp_status tp_convert_in_time(size_t *points, const char *input, const char *output,
                             const tp_timed_motion *motion, tp_context *ctx)
{
    return convert(points, (job){input, .motion = motion}, output, MOST_VOXELS, ctx);
}

tp_status tp_convert_onto(size_t *points, const char *input, const char *output, const tp_pose *T,
                          const char *target, tp_context *ctx)
{
    tp_context quiet = {0}; /* whoever found the pose has read the target, and was warned */
    tp_reader reader;
    tp_status status = tp_reader_open(&reader, target, NULL, &quiet);
    if (status != TP_OK)
        return TP_FAIL(ctx, status, "%s", quiet.message);
    const tp_header *header = &reader.header;
    tp_coordinate_system system = {header->unit, header->vertical_unit, header->crs};
    status = tp_convert_into(points, input, output, T, &system, ctx);
    tp_reader_close(&reader);
    return status;
}

tp_status tp_convert(size_t *points, const char *input, const char *output,
                     const tp_pose *T_or_null, double voxel_m, tp_context *ctx)
{
    return tp_convert_within(points, input, output, T_or_null, voxel_m, MOST_VOXELS, ctx);
}
