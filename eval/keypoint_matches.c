#include "eval/keypoint_matches.h"

#include "datasets/keypoints.h"
#include "datasets/npz.h"
#include "registration/tasks/describe/describe.h"

static tp_status find_file(tp_path *path, const char *folder, const tp_dataset *set, size_t scan,
                           tp_context *ctx)
{
    const tp_path stem = tp_scan_stem(&set->scans[scan]);
    char name[TP_PATH_SIZE + 8];
    snprintf(name, sizeof name, "%s.npz", stem.text);
    TP_TRY(tp_path_join(path, folder, name, ctx));
    return tp_is_file(path->text)
               ? TP_OK
               : TP_FAIL_INPUT(ctx, "%s: there is no such file with the descriptors of %s",
                               path->text, set->scans[scan].name);
}

static tp_points stored_keypoints(tp_arena *arena, const tp_vec3d *points, size_t count,
                                  const tp_cloud *cloud)
{
    const tp_points stored = {TP_NEW(arena, tp_vec3, count), count};
    for (size_t i = 0; stored.at && i < count; i++)
        stored.at[i] = tp_narrow(tp_subd(points[i], cloud->origin));
    return stored;
}

/* Keypoints in the world's frame, or in another unit, would only score as bad descriptors do. */
static tp_status check_frame(tp_points keypoints, const tp_cloud *cloud, const char *path,
                             tp_arena *arena, tp_context *ctx)
{
    const float NEAR_VOXELS = 4;
    tp_kdtree tree;
    tp_scan_scale scale;
    TP_TRY(tp_measure_scale(&scale, cloud, ctx));
    TP_TRY(tp_kdtree_build(&tree, arena, cloud->points, cloud->count, ctx));
    size_t near = 0;
    for (size_t i = 0; i < keypoints.count; i++)
        near += tp_kdtree_nearest(&(tp_neighbour){0}, &tree, keypoints.at[i], 1,
                                  NEAR_VOXELS * scale.preferred_m);
    if (2 * near < keypoints.count)
        tp_warn(ctx,
                "%s: most keypoints lie far from the scan; they must be in metres, and in the "
                "scan's own frame",
                path);
    return TP_OK;
}

tp_status tp_read_described_pair(tp_described_pair *pair, const char *folder, const tp_dataset *set,
                                 const tp_link *link, const tp_cloud clouds[2], tp_context *ctx)
{
    tp_npz_matrix arrays[2][2];
    for (size_t side = 0; side < 2; side++) {
        tp_path path;
        const tp_npz_matrix *at = &arrays[side][0], *values = &arrays[side][1],
                            *first = &arrays[0][1];
        TP_TRY(find_file(&path, folder, set, side ? link->target : link->source, ctx));
        TP_TRY(tp_npz_read(arrays[side], &pair->arena, path.text,
                           (const char *[]){"keypoints", "descriptors"}, 2, ctx));
        if (at->columns != 3 || at->rows != values->rows || values->columns != first->columns)
            return TP_FAIL_INPUT(ctx,
                                 "%s: its keypoints are %zu x %zu and its descriptors %zu x %zu, "
                                 "where N x 3 and N x %zu are needed",
                                 path.text, at->rows, at->columns, values->rows, values->columns,
                                 first->columns);
        float *descriptors = TP_NEW(&pair->arena, float, (values->rows * values->columns));
        pair->sides[side] = (tp_described){
            stored_keypoints(&pair->arena, (const tp_vec3d *)at->values, at->rows, &clouds[side]),
            descriptors, .width = values->columns};
        if (pair->arena.failed)
            return TP_FAIL_MEMORY(ctx);
        /* About one of them, so that a large common offset does not drown them in rounding. */
        for (size_t i = 0; i < values->rows * values->columns; i++)
            descriptors[i] = (float)(values->values[i] - first->values[i % values->columns]);
        TP_TRY(
            check_frame(pair->sides[side].keypoints, &clouds[side], path.text, &pair->arena, ctx));
    }
    return TP_OK;
}

static tp_status choose_keypoints(tp_description *d, const tp_dataset_scan *scan,
                                  const tp_cloud *cloud, const tp_pose *turn, size_t count,
                                  tp_context *ctx)
{
    TP_TRY(tp_read_listed_keypoints(&d->keypoints, &d->count, &d->arena, scan, ctx));
    const bool listed = d->count > 0;
    d->count = TP_MIN(count, listed ? d->count : cloud->count);
    if (!listed && !(d->keypoints = TP_NEW(&d->arena, tp_vec3d, d->count)))
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < d->count; i++)
        d->keypoints[i] = listed ? tp_pose_apply(turn, d->keypoints[i])
                                 : tp_cloud_point(cloud, i * cloud->count / d->count);
    return TP_OK;
}

tp_status tp_describe_for_protocol(tp_described_pair *pair, size_t side,
                                   const tp_dataset_scan *scan, const tp_cloud *cloud,
                                   const tp_pose *turn, size_t count, float voxel_m,
                                   const tp_describer *describer, tp_context *ctx)
{
    tp_description d = {0};
    tp_prepared_scan prepared = {0};
    char reason[TP_REASON_SIZE];
    tp_status status = tp_prepare_scan(&prepared, cloud, ctx);
    if (status == TP_OK &&
        (tp_prepared_is_poor(reason, sizeof reason, &prepared, "scan") || voxel_m == 0))
        status = TP_FAIL_INPUT(ctx, "%s: it is too poor to describe", scan->path);
    if (status == TP_OK)
        status = choose_keypoints(&d, scan, cloud, turn, count, ctx);
    if (status == TP_OK)
        status = tp_describe_scan(&d, &prepared, voxel_m, describer, ctx);
    if (status == TP_OK) {
        pair->sides[side] = tp_as_described(&d);
        pair->sides[side].keypoints = stored_keypoints(&d.arena, d.keypoints, d.count, cloud);
    }
    pair->of_side[side] = d.arena;
    tp_prepared_scan_free(&prepared);
    return status == TP_OK && d.arena.failed ? TP_FAIL_MEMORY(ctx) : status;
}

void tp_described_pair_free(tp_described_pair *pair)
{
    tp_arena_free(&pair->arena);
    tp_arena_free(&pair->of_side[0]);
    tp_arena_free(&pair->of_side[1]);
}

tp_status tp_mutual_matches(tp_matches *matches, tp_described_pair *pair, bool by_rings,
                            tp_context *ctx)
{
    tp_described source = pair->sides[TP_SOURCE], target = pair->sides[TP_TARGET];
    if (!by_rings)
        source.rings = target.rings = NULL;
    const tp_correspondence *there = tp_find_correspondences(&pair->arena, source, target),
                            *back = tp_find_correspondences(&pair->arena, target, source);
    *matches = (tp_matches){TP_NEW(&pair->arena, tp_match, source.keypoints.count), 0};
    if (!there || !back || !matches->at)
        return TP_FAIL_MEMORY(ctx);
    for (size_t i = 0; i < source.keypoints.count; i++)
        if (back[there[i].index].index == i)
            matches->at[matches->count++] =
                tp_match_of(source.keypoints.at[i], target.keypoints.at[there[i].index],
                            there[i].distance, NAN);
    return TP_OK;
}

/* The solver for levelled scans copes with fewer right matches, and RANSAC with any rotation. */
tp_status tp_propose_from_pair(tp_proposals *proposals, tp_described_pair *pair, float voxel_m,
                               const tp_register_options *options, tp_context *ctx)
{
    const float inlier_m = TP_PROPOSE.inlier_voxels * voxel_m;
    tp_proposals *p = proposals;
    tp_hypotheses turned;
    *p = (tp_proposals){.method = options->method->name};
    TP_TRY(
        tp_match_keypoints(&p->matches, &pair->arena, pair->sides[0], pair->sides[1], true, ctx));
    TP_TRY(tp_compatible_poses(&p->hypotheses, &pair->arena, p->matches, inlier_m, ctx));
    tp_ransac_poses(&turned, p->matches, inlier_m,
                    options->model->settings.registration.ransac_iterations,
                    tp_random_seeded(options->seed));
    if (turned.count &&
        (!p->hypotheses.count || turned.at[0].inliers > p->hypotheses.at[0].inliers))
        p->hypotheses = turned;
    return TP_OK;
}
