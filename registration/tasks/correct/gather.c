#include "registration/tasks/correct/gather.h"

#include <stdlib.h>

#include "core/threads/jobs.h"
#include "datasets/timed.h"

static const double RANGE_M = 35; /* farther points are sparse, and suffer most from the attitude */
static const double SLICE_M = 5;
/* No mobile scanner has this share of its points so far away. */
static const double STRAY_M = 300, MOST_STRAY_SHARE = 0.1;
enum { BATCH = 8 }; /* of segments that are reduced side by side */

typedef enum { UNWANTED, OPEN, DEFERRED, COMPLETE } stage;

typedef struct {
    stage stage;
    uint64_t points, seen; /* in the first pass, and in this reading */
    tp_voxel_sums sums;
} collector;

typedef struct {
    const tp_gathering *g;
    tp_submap *submaps;
    collector *collectors;
    size_t *segment_of; /* each moment */
    size_t bytes;       /* of the sums of the open segments */
    size_t batch[BATCH], batch_count;
    uint64_t strays;
} gatherer;

/* Half way to the next moment, if that is of the same recording. */
static double progress_towards(const tp_survey_route *route, size_t moment, size_t next)
{
    const tp_moment *m = &route->moments[moment];
    bool joined = next < route->count && route->moments[next].recording == m->recording;
    return joined ? (m->progress_m + route->moments[next].progress_m) / 2 : m->progress_m;
}

static void lay_out(gatherer *r, size_t index)
{
    const tp_survey_route *route = r->g->route;
    const tp_route_segment *segment = &r->g->partition->segments[index];
    tp_submap *submap = &r->submaps[index];
    submap->origin = route->moments[segment->middle].position;
    submap->start_m = progress_towards(route, segment->first, segment->first - 1);
    double length_m = progress_towards(route, segment->end - 1, segment->end) - submap->start_m;
    submap->slice_count = (size_t)fmin(fmax(round(length_m / SLICE_M), 1), TP_MOST_SLICES);
    submap->slice_m = length_m / (double)submap->slice_count;
    for (size_t i = segment->first; i < segment->end; i++) {
        r->segment_of[i] = index;
        r->collectors[index].points += route->moments[i].points;
    }
}

static void mark_wanted(gatherer *r)
{
    const tp_partition *p = r->g->partition;
    for (size_t i = 0; r->g->everywhere && i < p->segment_count; i++)
        r->collectors[i].stage = DEFERRED;
    for (const tp_revisit *v = p->revisits; v < p->revisits + p->revisit_count; v++) {
        r->collectors[v->source].stage = DEFERRED;
        for (size_t i = v->first_target; i < v->end_target; i++)
            r->collectors[i].stage = DEFERRED;
    }
}

static tp_status reduce(const gatherer *r, size_t index, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_voxel_means means;
    tp_status status = tp_voxel_sums_finish(&means, &arena, &r->collectors[index].sums, ctx);
    if (status == TP_OK)
        status = tp_submap_find_surfels(&r->submaps[index], &means, r->g->route, ctx);
    if (status == TP_OK && r->g->keypoints)
        status = tp_submap_find_keypoints(&r->submaps[index], &means, r->g->route, ctx);
    tp_arena_free(&arena);
    return status;
}

static tp_status reduce_listed(void *user, size_t k, tp_context *ctx)
{
    const gatherer *r = user;
    return reduce(r, r->batch[k], ctx);
}

static tp_status reduce_batch(gatherer *r, tp_context *ctx)
{
    const tp_status status =
        tp_run_jobs(&(tp_jobs){reduce_listed, r, .count = r->batch_count}, ctx);
    r->batch_count = 0;
    return status;
}

/* Puts off the latest open segments, but never the first that has points. */
static void make_room(gatherer *r)
{
    for (size_t i = r->g->partition->segment_count; i-- > 0 && r->bytes > r->g->most_bytes;) {
        collector *c = &r->collectors[i];
        size_t bytes = tp_voxel_sums_bytes(&c->sums);
        if (c->stage != OPEN || !bytes || bytes == r->bytes)
            continue;
        r->bytes -= bytes;
        tp_voxel_sums_free(&c->sums);
        c->stage = DEFERRED;
    }
}

static tp_status add_point(gatherer *r, tp_vec3d point, tp_route_place place, tp_context *ctx)
{
    size_t index = r->segment_of[place.moment];
    collector *c = &r->collectors[index];
    const tp_submap *submap = &r->submaps[index];
    if (c->stage != OPEN)
        return TP_OK;
    size_t before = tp_voxel_sums_bytes(&c->sums);
    r->bytes -= before;
    const tp_reading *reading = &r->g->first_pass->reading;
    const double squared = tp_distance2d(point, place.position);
    const double farthest_m =
        tp_reading_has_range(reading) ? fmin(reading->farthest_m, RANGE_M) : RANGE_M;
    if (squared < farthest_m * farthest_m && squared >= reading->nearest_m * reading->nearest_m) {
        double slice =
            submap->slice_m > 0 ? (place.progress_m - submap->start_m) / submap->slice_m : 0;
        slice = TP_MIN(TP_MAX(slice, 0), (double)submap->slice_count - 0.01);
        TP_TRY(tp_voxel_sums_add(&c->sums, tp_subd(point, submap->origin), slice, ctx));
    }
    if (++c->seen == c->points) {
        c->stage = COMPLETE;
        r->batch[r->batch_count++] = index;
        return r->batch_count == BATCH ? reduce_batch(r, ctx) : TP_OK;
    }
    size_t after = tp_voxel_sums_bytes(&c->sums);
    r->bytes += after;
    if (after > before)
        make_room(r);
    return TP_OK;
}

static tp_status read_file(gatherer *r, const char *path, tp_context *ctx)
{
    tp_timed_reader timed;
    tp_route_place place = {0};
    tp_status status = tp_timed_open(&timed, path, &r->g->first_pass->reading, "describing", ctx);
    while (tp_reader_next(&status, &timed.reader, ctx))
        for (size_t i = 0; status == TP_OK && i < timed.reader.chunk.count; i++) {
            double time = tp_timed_time(&timed, i);
            if (!tp_is_time(time))
                continue;
            tp_vec3d point = tp_subd(tp_timed_point(&timed, i), tp_jump_offset(r->g->jumps, time));
            place = tp_route_at(r->g->route, time, place.moment);
            r->strays += tp_distance2d(point, place.position) > STRAY_M * STRAY_M;
            status = add_point(r, point, place, ctx);
        }
    tp_reader_close(&timed.reader);
    return status;
}

static bool has_open_segments(const gatherer *r, const tp_survey_file *file)
{
    if (file->first_time > file->last_time)
        return false;
    size_t last = r->segment_of[tp_route_at(r->g->route, file->last_time, 0).moment];
    for (size_t i = r->segment_of[tp_route_at(r->g->route, file->first_time, 0).moment]; i <= last;
         i++)
        if (r->collectors[i].stage == OPEN)
            return true;
    return false;
}

/* `*again` says whether there was anything left to read. */
static tp_status read_survey(bool *again, gatherer *r, tp_context *ctx)
{
    const tp_first_pass *first_pass = r->g->first_pass;
    collector *end = r->collectors + r->g->partition->segment_count;
    *again = false;
    r->strays = 0;
    for (collector *c = r->collectors; c < end; c++)
        if (c->stage == DEFERRED)
            c->stage = OPEN, c->seen = 0, *again = true;
    for (size_t i = 0; i < first_pass->file_count; i++)
        if (has_open_segments(r, &first_pass->files[i]))
            TP_TRY(read_file(r, first_pass->files[i].path, ctx));
    for (const collector *c = r->collectors; c < end; c++)
        if (c->stage == OPEN)
            return TP_FAIL_INPUT(ctx, "%s: the survey changed while it was read",
                                 first_pass->files->path);
    if ((double)r->strays > MOST_STRAY_SHARE * (double)first_pass->points)
        return TP_FAIL_INPUT(ctx,
                             "%s: %.0f %% of the survey's points lie over %g m from the vehicle at "
                             "their time; do two vehicles or two weeks share these times?",
                             first_pass->files->path,
                             100 * (double)r->strays / (double)first_pass->points, STRAY_M);
    return reduce_batch(r, ctx);
}

tp_status tp_gather_submaps(tp_submap *submaps, const tp_gathering *gathering, tp_context *ctx)
{
    size_t count = gathering->partition->segment_count;
    gatherer r = {gathering, submaps, tp_alloc_zeroed(count, sizeof(collector)),
                  .segment_of = tp_alloc_zeroed(gathering->route->count, sizeof(size_t))};
    tp_status status = r.collectors && r.segment_of ? TP_OK : TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; status == TP_OK && i < count; i++)
        lay_out(&r, i);
    if (status == TP_OK)
        mark_wanted(&r);
    for (bool again = true; status == TP_OK && again;)
        status = read_survey(&again, &r, ctx);
    for (size_t i = 0; r.collectors && i < count; i++)
        tp_voxel_sums_free(&r.collectors[i].sums);
    free(r.collectors);
    free(r.segment_of);
    return status;
}
