#include "registration/tasks/locate/mobile/query.h"

#include <string.h>

#include "core/statistics.h"
#include "geometry/level.h"
#include "registration/methods/viewpoint/scanner.h"

enum { MOST_KEYPOINTS = 2000, SAMPLE = 512 };
/* Farther out a scan is sparse, and the map of one street has little to match it. */
static const float MOST_REACH_M = 60;
static const float FINEST_VOXELS = 0.25f;
/* How far the scanner may be from where the scan's shadows put it. */
static const float SCANNER_DOUBT_M = 12, SCANNER_HEIGHT_DOUBT_M = 3;

static tp_status take_middle(tp_query *query, const tp_cloud *file, tp_vec3 up, tp_context *ctx)
{
    const tp_pose levelling = tp_pose_levelling(up);
    query->T_scan_file =
        tp_pose_compose(levelling, tp_pose_translation(tp_scaled(file->origin, -1)));
    tp_arena arena = {0};
    tp_points near = {TP_NEW(&arena, tp_vec3, file->count), 0};
    for (size_t i = 0; near.at && i < file->count; i++)
        if (tp_length(file->points[i]) < MOST_REACH_M)
            near.at[near.count++] = tp_pose_turn(&levelling, file->points[i]);
    tp_status status =
        near.at ? tp_thin(&near, &arena, near, FINEST_VOXELS * query->database->voxel_m, ctx)
                : TP_FAIL_MEMORY(ctx);
    if (status == TP_OK && !(query->cloud.points = tp_alloc(near.count, sizeof *near.at)))
        status = TP_FAIL_MEMORY(ctx);
    if (status == TP_OK) {
        memcpy(query->cloud.points, near.at, near.count * sizeof *near.at);
        query->cloud.count = near.count;
    }
    tp_arena_free(&arena);
    return status;
}

static tp_vec3 sampled(const tp_view *view, size_t i)
{
    return view->sample.points.at[i * view->sample.points.count / SAMPLE];
}

/* Whether much more of the scan shows from elsewhere, as in one moved into another's frame. */
static tp_status is_overruled(bool *overruled, const tp_query *query, tp_vec3d stated,
                              tp_context *ctx)
{
    tp_stance stances[TP_MOST_STANCES];
    size_t count;
    TP_TRY(tp_other_stances(stances, &count, &query->cloud, stated, ctx));
    *overruled = false;
    for (size_t i = 0; i < count; i++)
        *overruled |= stances[i].overrules;
    return TP_OK;
}

/* The scanner is where the file says if it can be, since that is exact. */
static tp_status set_prior(tp_query *query, tp_vec3d stated, const tp_locate_options *options,
                           tp_context *ctx)
{
    const tp_view *view = query->view;
    const tp_vec3 estimate = view->visibility.scanner,
                  apart = tp_narrow(tp_subd(stated, tp_widen(estimate)));
    const bool plausible =
        tp_length(apart) < SCANNER_DOUBT_M && fabsf(apart.z) < SCANNER_HEIGHT_DOUBT_M;
    const tp_points structure = {view->sample.points.at, view->sample.upright
                                                             ? view->sample.upright
                                                             : view->sample.points.count};
    query->prior =
        (tp_prior){tp_narrow(tp_centroid(structure)), plausible ? tp_narrow(stated) : estimate,
                   .allowed.radius_m = INFINITY};
    if (!options->has_near)
        return TP_OK;
    bool doubtful = true;
    if (plausible)
        TP_TRY(is_overruled(&doubtful, query, stated, ctx));
    const tp_vec3d near = {options->near_x_m, options->near_y_m, 0};
    query->prior.allowed = (tp_disc){tp_narrow(tp_subd(near, query->database->map->facts.origin)),
                                     (float)options->within_m + (doubtful ? SCANNER_DOUBT_M : 0)};
    return TP_OK;
}

static void measure_reach(tp_query *query)
{
    const tp_view *view = query->view;
    double ranges[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++)
        ranges[i] = tp_plan_distance(sampled(view, i), query->prior.scanner);
    query->reach_m = (float)tp_quantile(ranges, SAMPLE, 0.97);
}

tp_status tp_query_open(tp_query *query, const tp_descriptor_database *database,
                        const tp_scan *file, tp_vec3 up, const tp_locate_options *options,
                        tp_context *ctx)
{
    *query = (tp_query){database, .seed = options->seed};
    tp_tape_init(&query->tape, false);
    query->describer = (tp_describer){&database->model, NULL, &query->tape, options->seed};
    TP_TRY(take_middle(query, &file->cloud, up, ctx));
    TP_TRY(tp_prepare_scan(&query->prepared, &query->cloud, ctx));
    if (query->prepared.scale.preferred_m <= 0)
        return TP_OK;
    const tp_pose as_it_lies = tp_pose_identity();
    TP_TRY(tp_prepared_view(&query->view, &query->prepared, &as_it_lies, database->voxel_m,
                            &query->describer, ctx));
    TP_TRY(set_prior(query, tp_pose_apply(&query->T_scan_file, file->scanner), options, ctx));
    measure_reach(query);
    return TP_OK;
}

void tp_query_close(tp_query *query)
{
    tp_prepared_scan_free(&query->prepared);
    tp_cloud_free(&query->cloud);
    tp_tape_free(&query->tape);
    *query = (tp_query){0};
}

tp_status tp_query_describe(tp_query *query, tp_context *ctx)
{
    const double share = MOST_KEYPOINTS / (double)query->view->scan.keypoints.count;
    query->described = tp_view_described(query->view, share, &query->describer);
    return tp_view_describe(query->view, share, &query->describer, ctx);
}

float tp_query_overstep(const tp_query *query, const tp_pose *T_map_scan)
{
    const tp_disc allowed = query->prior.allowed;
    return tp_plan_distance(tp_pose_move(T_map_scan, query->prior.scanner), allowed.centre) -
           allowed.radius_m;
}

double tp_query_gap(const tp_query *query, const tp_pose *a, const tp_pose *b)
{
    double gaps2[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++) {
        const tp_vec3d p = tp_widen(sampled(query->view, i));
        gaps2[i] = tp_distance2d(tp_pose_apply(a, p), tp_pose_apply(b, p));
    }
    return sqrt(tp_quantile(gaps2, SAMPLE, 0.7));
}

tp_pose tp_query_pose(const tp_query *query, const tp_pose *T_map_scan)
{
    tp_pose T_map_file = tp_pose_compose(*T_map_scan, query->T_scan_file);
    T_map_file.t = tp_addd(T_map_file.t, query->database->map->facts.origin);
    return T_map_file;
}
